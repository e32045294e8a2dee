// Package statshero reads and writes the Stats Hero protocol.
//
// The line "wait:18|h" is a sample of the histogram wait, in milliseconds. The other way,
// the gauge cpu_load{core="0"} at 0.6 is "cpuLoad.core.0:1|g": attributes join the key,
// values are rounded, and durations become milliseconds.
//
// A frame is the header "1|LENGTH", a line feed, and LENGTH bytes of lines
// such as "myWebservice.requests:1|m". The types are m (meter), mr (meter
// reader), g (gauge) and h (histogram sample), and a line may end in a sample
// rate such as "|@0.1".
//
// Lines with no header are plain StatsD, with its types, tags and other fields.
//
// An [Aggregator] collects lines over an interval. An [Encoder]
// writes batches as frames or, by its [Dialect], as StatsD.
package statshero
