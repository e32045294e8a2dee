package artedi

import (
	"math"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/exposition"
	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/translate"
)

const scope = scopes.Artedi

var kinds = [...]translate.Kind{counter: translate.Sum, histogramType: translate.Histogram, summary: translate.Summary}

// metrics returns the families that have been read and have series.
func (d *Decoder) metrics(now int64) []translate.Metric {
	metrics := make([]translate.Metric, 0, len(d.families))
	for _, f := range d.families {
		points := make([]translate.Point, 0, len(f.members))
		for _, e := range f.members {
			p := translate.Point{Attrs: e.attrs, Time: now}
			switch f.typ {
			case untyped, gauge:
				p.Value = e.numbers[partValue]
			case counter:
				p.Value = e.numbers[partValue]
				p.Start, p.Time = e.clock.Scraped(now, p.Value)
			default:
				p.Dist = d.distribution(f, e)
				if cap(e.levels) > 512 {
					e.levels = nil // too large to keep until the series expires
				}
				if p.Dist == nil {
					continue
				}
				p.Start, p.Time = e.clock.Scraped(now, number.FromUint(p.Dist.Count))
			}
			points = append(points, p)
		}
		if len(points) > 0 {
			metrics = append(metrics, translate.Metric{
				Scope: scope, Name: f.name, Description: f.help, Kind: kinds[f.typ], Monotonic: f.typ == counter, Points: points,
			})
		}
	}
	return metrics
}

// distribution returns nil, with a report, if not even the count is known.
func (d *Decoder) distribution(f *family, e *entry) *translate.Distribution {
	drop := func(lines int, cause string) {
		d.lineNumber = e.lineNumber
		d.problem(problem.New(translate.Malformed, lines, cause, f.name+"{"+string(exposition.AppendLabels(nil, e.attrs))+"}"))
	}
	total, known := e.numbers[partCount], e.has[partCount]
	if i := slices.IndexFunc(e.levels, func(l histogram.Level) bool { return math.IsInf(l.At, 1) }); i >= 0 {
		total, known = e.levels[i].Value, !known || total.Compare(e.levels[i].Value) == 0
	}
	count, whole := number.Count(total)
	if !known || !whole {
		drop(len(e.levels)+1, "the count is missing, is not a whole number, or contradicts the +Inf bucket")
		return nil
	}
	dist := &translate.Distribution{Count: count, HasSum: e.has[partSum]}
	if dist.HasSum {
		dist.Sum = e.numbers[partSum].Float64()
	}
	switch {
	case f.typ == summary && !histogram.FromQuantiles(dist, e.levels):
		drop(len(e.levels), "a quantile comes twice or is outside 0 to 1, so only the count and sum are kept")
	case f.typ == histogramType && !histogram.FromCumulative(dist, e.levels):
		// artedi 1.x can miscount when it adds buckets, but not in the count or sum.
		dist.Counts = []uint64{count}
		drop(len(e.levels), "the histogram's buckets contradict each other, so only its count and sum are kept")
	}
	return dist
}
