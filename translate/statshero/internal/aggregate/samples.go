package aggregate

import (
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/mapping"
)

// samples is how a series of samples records them: in a summary's window, or else in a histogram.
type samples struct {
	// summary and window are nil for a histogram, and recorder for a summary.
	summary  *mapping.Summary
	window   *histogram.Window
	recorder *histogram.Recorder
	// total is the histogram so far, if its points are cumulative.
	total *histogram.Packed
}

func newSamples(summary *mapping.Summary, bounds []float64, now int64) samples {
	if summary != nil {
		return samples{summary: summary, window: histogram.NewWindow(summary.MaxAge, summary.AgeBuckets, now)}
	}
	s := samples{recorder: new(histogram.Recorder)}
	s.recorder.SetBounds(bounds)
	return s
}

func (s *samples) kind() translate.Kind {
	if s.window != nil {
		return translate.Summary
	}
	return s.recorder.Kind()
}

func (s *samples) record(values []float64, n uint64) {
	if s.window != nil {
		s.window.RecordAll(values, n)
	} else {
		s.recorder.RecordAll(values, n)
	}
}

func (s *samples) count() uint64 {
	switch {
	case s.window != nil:
		return s.window.Count()
	case s.total != nil:
		return s.total.Count + s.recorder.Count()
	}
	return s.recorder.Count()
}

// take returns the value of a point at now.
func (s *samples) take(now int64, delta bool) *translate.Distribution {
	switch {
	case s.window != nil:
		return s.window.Take(now, s.summary.Quantiles)
	case delta:
		return s.recorder.Take()
	}
	total := histogram.Add(s.kind(), s.total.Unpack(nil), s.recorder.Take())
	s.total = histogram.Pack(total)
	return total
}

// followRule gives a series the buckets or the summary of a mapping that has changed. Its
// total then starts again. The series has no point that waits.
func (s *Series) followRule(now int64) {
	have, want, bounds := s.samples.summary, s.rule.Summary, s.table.bucketsOf(s.rule)
	switch {
	case have == want && (have != nil || slices.Equal(bounds, s.samples.recorder.Bounds())):
		return
	case have != nil && want != nil && have.MaxAge == want.MaxAge && have.AgeBuckets == want.AgeBuckets:
		s.samples.summary = want
		return
	case s.written && (have != nil || want != nil):
		return // its new samples cannot be moved, so the change waits for them to go out
	}
	before := s.describe()
	if have == nil && want == nil {
		s.samples.recorder.Rebound(bounds)
		s.samples.total = nil
	} else {
		s.samples = newSamples(want, bounds, now)
	}
	if before.Kind != s.samples.kind() {
		s.ends = s.ending(before, s.last)
	}
	if !before.Delta || !s.delta() {
		s.last++
		s.born = s.last
	}
}
