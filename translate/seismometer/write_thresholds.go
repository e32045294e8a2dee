package seismometer

import (
	"fmt"
	"maps"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// Thresholds are the limits to attach to a metric's values, which then have
// the state that the limits give.
type Thresholds struct {
	High []Threshold `mapstructure:"high"`
	Low  []Threshold `mapstructure:"low"`
	// Kept is the state while none is exceeded. Readers default to "ok".
	Kept string `mapstructure:"kept"`
}

// Threshold is one limit, and the state that exceeding it means.
type Threshold struct {
	Value float64 `mapstructure:"value"`
	Name  string  `mapstructure:"name"`
	// Severity is "warning" or "error".
	Severity string `mapstructure:"severity"`
}

// thresholdSet is checked Thresholds.
type thresholdSet struct {
	thresholds []outThreshold
	kept       string
}

func compileThresholds(all map[string]Thresholds) (map[string]thresholdSet, error) {
	thresholdSets := map[string]thresholdSet{}
	for _, metric := range slices.Sorted(maps.Keys(all)) {
		w := thresholdSet{kept: all[metric].Kept}
		if w.kept != "" && !isWord(w.kept) {
			return nil, fmt.Errorf("thresholds::%s::kept must be letters, digits and _, not %q", metric, w.kept)
		}
		for i, t := range slices.Concat(all[metric].High, all[metric].Low) {
			out := outThreshold{name: t.Name, severity: t.Severity, limit: translate.Float(t.Value), low: i >= len(all[metric].High)}
			switch setting := "thresholds::" + metric + "::" + direction(out.low); {
			case !isWord(t.Name):
				return nil, fmt.Errorf("%s: name must be letters, digits and _, not %q", setting, t.Name)
			case t.Severity != Warning.String() && t.Severity != Error.String():
				return nil, fmt.Errorf("%s: severity must be warning or error, not %q", setting, t.Severity)
			case !number.Finite(out.limit):
				return nil, fmt.Errorf("%s: value must be finite", setting)
			}
			w.thresholds = append(w.thresholds, out)
		}
		thresholdSets[metric] = w
	}
	return thresholdSets, nil
}
