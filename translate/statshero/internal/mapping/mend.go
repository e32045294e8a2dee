package mapping

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// mend changes the settings that statsd_exporter starts with although they make no sense, and returns a note for each.
// That program then loses its series at once, or crashes at the first sample.
func (f *mappingFile) mend() (notes []string) {
	add := func(place string, found []string) {
		for _, note := range found {
			notes = append(notes, place+": "+note)
		}
	}
	add("defaults", f.Defaults.mend())
	for i := range f.Mappings {
		add(fmt.Sprintf("mappings[%d] (%s)", i, f.Mappings[i].Match), f.Mappings[i].mend())
	}
	return notes
}

func (m *mapping) mend() (notes []string) {
	if m.Scale != nil && !(math.Abs(*m.Scale) < 1<<53) {
		notes = append(notes, fmt.Sprintf("scale must be below 2^53, not %v, so the mapping's lines are dropped", *m.Scale))
		m.Scale = nil
		m.Action = "drop"
	}
	return append(notes, m.observerOptions.mend()...)
}

func (o *observerOptions) mend() []string {
	return slices.Concat(
		o.TTL.mend("ttl"), o.SummaryOptions.MaxAge.mend("max_age"),
		mendBuckets(&o.Buckets), mendBuckets(&o.HistogramOptions.Buckets),
		mendQuantiles(&o.Quantiles), mendQuantiles(&o.SummaryOptions.Quantiles))
}

func (t *mappingDuration) mend(setting string) (notes []string) {
	switch {
	case t.Duration < 0:
		notes = append(notes, fmt.Sprintf("%s is negative, and is ignored", setting))
	case t.bare && t.Duration > 0 && t.Duration < time.Second:
		notes = append(notes, fmt.Sprintf("%s: %d means nanoseconds, and is ignored; for seconds, write %[2]ds", setting, t.Nanoseconds()))
	default:
		return nil
	}
	t.Duration = 0
	return notes
}

func mendBuckets(buckets *[]float64) (notes []string) {
	usable := slices.DeleteFunc(slices.Clone(*buckets), func(b float64) bool { return math.IsNaN(b) || math.IsInf(b, -1) })
	slices.Sort(usable)
	usable = slices.Compact(usable)
	if !slices.Equal(usable, *buckets) {
		notes = append(notes, fmt.Sprintf("buckets must be rising numbers, so %v are taken as %v", *buckets, usable))
	}
	*buckets = usable
	return notes
}

func mendQuantiles(quantiles *[]objective) (notes []string) {
	*quantiles = slices.DeleteFunc(*quantiles, func(o objective) bool {
		valid := o.Quantile >= 0 && o.Quantile <= 1
		if !valid {
			notes = append(notes, fmt.Sprintf("quantiles must be from 0 to 1, so %v is left out", o.Quantile))
		}
		return !valid
	})
	return notes
}
