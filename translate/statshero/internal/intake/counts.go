package intake

import "github.com/legacybridge/legacybridge/translate/statshero/internal/wire"

// Counts is statshero.Counts.
type Counts struct {
	Lines, Values, Tagged, SkippedTags uint64
	Counters, Gauges, Observers        uint64
	Mapped, Unmapped, Dropped          uint64
	BadLines                           map[string]uint64
}

// traits is what Counts needs to know of a shape.
type traits struct {
	unmapped, tagged bool
	skippedTags      uint8
}

// take counts some values of one shape.
func (c *Counts) take(b *binding, values uint64) {
	c.Values += values
	c.Tagged += values * uint64(wire.Bit(b.tagged))
	c.SkippedTags += values * uint64(b.skippedTags)
	events, ofType := values, &c.Gauges
	switch b.Type.Kind() {
	case wire.Meter, wire.MeterReader:
		ofType = &c.Counters
	case wire.Sample:
		events, ofType = values*uint64(b.Weight), &c.Observers
	default:
	}
	switch {
	case b.to == nil:
		c.Dropped += events
		return
	case b.unmapped:
		c.Unmapped += events
	default:
		c.Mapped += events
	}
	*ofType += events
}

// Counts adds up the workers' counts. Those of the values that they still hold come with the next Drain.
func (a *Reader) Counts() Counts {
	sum := Counts{BadLines: map[string]uint64{}}
	for _, w := range a.workers {
		w.busy.Lock()
		c := &w.counts
		sum.Lines += c.Lines
		sum.Values += c.Values
		sum.Tagged += c.Tagged
		sum.SkippedTags += c.SkippedTags
		sum.Counters += c.Counters
		sum.Gauges += c.Gauges
		sum.Observers += c.Observers
		sum.Mapped += c.Mapped
		sum.Unmapped += c.Unmapped
		sum.Dropped += c.Dropped
		for reason, n := range c.BadLines {
			sum.BadLines[reason] += n
		}
		w.busy.Unlock()
	}
	return sum
}
