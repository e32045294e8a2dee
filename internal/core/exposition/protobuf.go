package exposition

import (
	"math"
	"slices"
	"strings"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// The fields of the messages in io.prometheus.client's metrics.proto.
const (
	familyName, familyHelp, familyType, familyMetric     = 1, 2, 3, 4
	metricLabel, labelName, labelValue                   = 1, 1, 2
	numberValue, counterCreated                          = 1, 3
	sampleCount, sampleSum                               = 1, 2
	summaryQuantile, summaryCreated                      = 3, 4
	quantileLevel, quantileValue                         = 1, 2
	histogramBucket, histogramCreated                    = 3, 15
	bucketCount, bucketBound                             = 1, 2
	nativeSchema, nativeZeroThreshold, nativeZeroCount   = 5, 6, 7
	nativeNegativeSpan, nativeNegativeDelta              = 9, 10
	nativePositiveSpan, nativePositiveDelta              = 12, 13
	spanOffset, spanLength, timestampSecond, timestampNs = 1, 2, 1, 2
)

// protobufTypes has each type's MetricType, and the field of a Metric that holds its value.
var protobufTypes = [...]struct {
	enum  uint64
	field protowire.Number
}{series.Counter: {0, 3}, series.Gauge: {1, 2}, series.Summary: {2, 4}, series.Histogram: {4, 7}}

// protobufWriter appends the series of one page as MetricFamily messages. A message's length comes
// first, so a large family is one message for each piece. Prometheus reads those as it would one.
type protobufWriter struct {
	// family is the name of the open message, whose fields begin at begin in the piece. It is empty if none is open.
	family string
	begin  int
	native bool
}

// Append implements series.Encoder.
func (w *protobufWriter) Append(dst []byte, f *series.Family, s *sample) []byte {
	d, native := s.Dist, false
	switch {
	case s.Metric.Kind == translate.ExponentialHistogram && !histogram.FitsNative(d):
		d = histogram.WithOwnBounds(d)
	case s.Metric.Kind == translate.ExponentialHistogram:
		native = true
	case s.Metric.Kind == translate.Histogram:
		native = histogram.AlsoNative(d)
	}
	// Prometheus 2 takes a message's first histogram to say whether all are native.
	if f.Name != w.family || native != w.native {
		dst = w.End(dst, false)
		dst = openMessage(dst)
		*w = protobufWriter{f.Name, len(dst), native}
		dst = appendText(dst, familyName, f.Name)
		dst = appendText(dst, familyHelp, strings.ToValidUTF8(f.Help, "\uFFFD"))
		dst = appendUint(dst, familyType, protobufTypes[f.Type].enum)
	}
	return appendMessage(dst, familyMetric, func(dst []byte) []byte {
		for _, label := range s.Labels {
			dst = appendMessage(dst, metricLabel, func(dst []byte) []byte {
				return appendText(appendText(dst, labelName, label.Key), labelValue, label.Value)
			})
		}
		return appendMessage(dst, protobufTypes[f.Type].field, func(dst []byte) []byte {
			switch f.Type {
			case series.Counter:
				return appendCreated(appendDouble(dst, numberValue, s.Value.Float64()), counterCreated, s)
			case series.Summary:
				return appendCreated(appendQuantiles(appendTotals(dst, d), d), summaryCreated, s)
			case series.Histogram:
				dst = appendClassic(appendTotals(dst, d), d)
				if native {
					dst = appendNative(dst, d)
				}
				return appendCreated(dst, histogramCreated, s)
			default:
				return appendDouble(dst, numberValue, s.Value.Float64())
			}
		})
	})
}

// End implements series.Encoder.
func (w *protobufWriter) End(dst []byte, _ bool) []byte {
	if w.family == "" {
		return dst
	}
	w.family = ""
	return closeMessage(dst, w.begin)
}

// appendCreated leaves out a start time at which the total may not have been 0, since Prometheus can write a 0 there.
func appendCreated(dst []byte, field protowire.Number, s *sample) []byte {
	if !s.StartKnown || s.Start <= 0 {
		return dst
	}
	return appendMessage(dst, field, func(dst []byte) []byte {
		return appendUint(appendUint(dst, timestampSecond, uint64(s.Start/1e9)), timestampNs, uint64(s.Start%1e9))
	})
}

func appendTotals(dst []byte, d *translate.Distribution) []byte {
	sum := d.Sum
	if !d.HasSum {
		sum = math.NaN() // Prometheus would take a missing field for 0
	}
	return appendDouble(appendUint(dst, sampleCount, d.Count), sampleSum, sum)
}

func appendQuantiles(dst []byte, d *translate.Distribution) []byte {
	for _, q := range d.Quantiles {
		dst = appendMessage(dst, summaryQuantile, func(dst []byte) []byte {
			return appendDouble(appendDouble(dst, quantileLevel, q.Quantile), quantileValue, q.Value)
		})
	}
	return dst
}

func appendClassic(dst []byte, d *translate.Distribution) []byte {
	var below uint64
	for i, bound := range d.Bounds {
		below += d.Counts[i]
		dst = appendMessage(dst, histogramBucket, func(dst []byte) []byte {
			return appendDouble(appendUint(dst, bucketCount, below), bucketBound, bound)
		})
	}
	return dst
}

func appendNative(dst []byte, d *translate.Distribution) []byte {
	// With no threshold, Prometheus would take a histogram with no samples for a classic one. Its own OTLP receiver uses this one.
	threshold := d.ZeroThreshold
	if threshold == 0 {
		threshold = 1e-128
	}
	dst = appendUint(dst, nativeSchema, protowire.EncodeZigZag(int64(d.Scale)))
	dst = appendUint(appendDouble(dst, nativeZeroThreshold, threshold), nativeZeroCount, d.ZeroCount)
	dst = appendSide(dst, nativeNegativeSpan, nativeNegativeDelta, d.Negative)
	return appendSide(dst, nativePositiveSpan, nativePositiveDelta, d.Positive)
}

// appendSide appends each run of buckets that have samples as a span, and each count as its difference from the one before.
func appendSide(dst []byte, spanField, deltaField protowire.Number, b translate.Buckets) []byte {
	gap := int64(b.Offset) + 1 // OpenTelemetry numbers a bucket by its lower bound, and Prometheus by its upper
	for rest := b.Counts; len(rest) > 0; {
		length := slices.Index(rest, 0)
		if length < 0 {
			length = len(rest)
		}
		if length > 0 {
			dst = appendMessage(dst, spanField, func(dst []byte) []byte {
				return appendUint(appendUint(dst, spanOffset, protowire.EncodeZigZag(gap)), spanLength, uint64(length))
			})
			gap = 0
		}
		gap++
		rest = rest[min(length+1, len(rest)):]
	}
	var before uint64
	for _, n := range b.Counts {
		if n > 0 {
			dst = appendUint(dst, deltaField, protowire.EncodeZigZag(int64(n-before)))
			before = n
		}
	}
	return dst
}
