package mapping

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// Summary says how samples become a summary. It never changes.
type Summary struct {
	// Quantiles are in order, and are of the last MaxAge, which moves on in AgeBuckets steps.
	Quantiles  []float64
	MaxAge     time.Duration
	AgeBuckets int
}

// mostAgeBuckets bounds a series' memory. More would only make the steps finer.
const mostAgeBuckets = 60

// newSummary fills in statsd_exporter's defaults.
func newSummary(quantiles []float64, maxAge time.Duration, ageBuckets uint32) (*Summary, error) {
	if len(quantiles) == 0 {
		quantiles = []float64{0.5, 0.9, 0.99}
	}
	for _, q := range quantiles {
		if !(q >= 0 && q <= 1) {
			return nil, fmt.Errorf("quantiles must be from 0 to 1, not %v", q)
		}
	}
	return &Summary{
		Quantiles: slices.Compact(slices.Sorted(slices.Values(quantiles))),
		MaxAge:    cmp.Or(maxAge, 10*time.Minute), AgeBuckets: int(min(cmp.Or(ageBuckets, 5), mostAgeBuckets)),
	}, nil
}

// summaryOptions is a mapping file's. An objective's error and buf_cap tune statsd_exporter's
// own estimate, and mean nothing here.
type summaryOptions struct {
	Quantiles  []objective
	MaxAge     mappingDuration `yaml:"max_age"`
	AgeBuckets uint32          `yaml:"age_buckets"`
	BufCap     uint32          `yaml:"buf_cap"`
}

type objective struct{ Quantile, Error float64 }

// summary returns the summary of a mapping, whose own options come before the defaults.
func (o *observerOptions) summary(defaults *observerOptions) (*Summary, error) {
	own, usual := o.SummaryOptions, defaults.SummaryOptions
	var quantiles []float64
	for _, list := range [][]objective{own.Quantiles, o.Quantiles, usual.Quantiles, defaults.Quantiles} {
		if len(quantiles) > 0 {
			break
		}
		for _, one := range list {
			quantiles = append(quantiles, one.Quantile)
		}
	}
	return newSummary(quantiles, cmp.Or(own.MaxAge.Duration, usual.MaxAge.Duration), cmp.Or(own.AgeBuckets, usual.AgeBuckets))
}
