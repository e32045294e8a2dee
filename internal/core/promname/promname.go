// Package promname says how OpenTelemetry's Prometheus exporters spell names. otlptranslator decides that.
package promname

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/prometheus/common/model"
	"github.com/prometheus/otlptranslator"

	"github.com/legacybridge/legacybridge/translate"
)

func translatorMetric(m *translate.Metric) otlptranslator.Metric {
	t := otlptranslator.Metric{Name: m.Name, Unit: m.Unit, Type: otlptranslator.MetricTypeHistogram}
	switch {
	case m.Kind == translate.Gauge:
		t.Type = otlptranslator.MetricTypeGauge
	case m.Kind == translate.Sum && m.Monotonic:
		t.Type = otlptranslator.MetricTypeMonotonicCounter
	case m.Kind == translate.Sum:
		t.Type = otlptranslator.MetricTypeNonMonotonicCounter
	case m.Kind == translate.Summary:
		t.Type = otlptranslator.MetricTypeSummary
	}
	return t
}

// Spellings returns a metric's name under each translation strategy of the SDK's exporter, with and without its options
// that leave out units or "_total", or add a namespace. ok is false if it cannot spell the name under one of them.
func Spellings(m *translate.Metric) (spellings []string, ok bool) {
	whole := translatorMetric(m)
	unitless := whole
	unitless.Unit = ""
	variants := []otlptranslator.Metric{whole, unitless}
	if m.Monotonic {
		whole.Type, unitless.Type = otlptranslator.MetricTypeNonMonotonicCounter, otlptranslator.MetricTypeNonMonotonicCounter
		variants = append(variants, whole, unitless)
	}
	variants = slices.Compact(variants)
	for _, namer := range namers {
		for _, variant := range variants {
			name, err := namer.Build(variant)
			if err != nil || !utf8.ValidString(name) { // it cuts "étotal" in the middle of the "é"
				return nil, false
			}
			if namer.Namespace != "" {
				name = strings.TrimPrefix(name, namer.Namespace+"_")
			}
			spellings = append(spellings, name, Escaped(name))
		}
	}
	slices.Sort(spellings)
	return slices.Compact(spellings), true
}

// WithUnit returns a metric's name with its unit spelled out, and no other change.
func WithUnit(m *translate.Metric) string {
	name, _ := (&otlptranslator.MetricNamer{WithMetricSuffixes: true, UTF8Allowed: true}).Build(translatorMetric(m)) // only escaping can fail
	return strings.ToValidUTF8(name, "_")
}

// Escaped returns a UTF-8 name as client_golang writes it for a Prometheus that takes none.
func Escaped(name string) string { return model.EscapeName(name, model.UnderscoreEscaping) }

var namers = []otlptranslator.MetricNamer{
	otlptranslator.NewMetricNamer("", otlptranslator.UnderscoreEscapingWithSuffixes),
	otlptranslator.NewMetricNamer("", otlptranslator.UnderscoreEscapingWithoutSuffixes),
	otlptranslator.NewMetricNamer("", otlptranslator.NoUTF8EscapingWithSuffixes),
	otlptranslator.NewMetricNamer("", otlptranslator.NoTranslation),
	// Only here can a namespace make two names alike: a suffix that is trimmed takes the character before it along.
	otlptranslator.NewMetricNamer("namespace", otlptranslator.NoUTF8EscapingWithSuffixes),
}

// SDKLabel returns a key as the SDK's exporter spells it at its strictest, or "" if it cannot.
func SDKLabel(key string) string {
	name, _ := new(otlptranslator.LabelNamer).Build(key)
	return name
}

// Metric returns a metric's name as the Collector's exporters spell it by default, or "" if they cannot.
func Metric(m *translate.Metric) string {
	name, _ := (&otlptranslator.MetricNamer{WithMetricSuffixes: true}).Build(translatorMetric(m))
	return name
}

// Label returns a key as the Collector's exporters spell it by default, or "" if they cannot.
func Label(key string) string {
	name, _ := (&otlptranslator.LabelNamer{PreserveMultipleUnderscores: true}).Build(key)
	return name
}
