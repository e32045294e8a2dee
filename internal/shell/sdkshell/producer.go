package sdkshell

import (
	"slices"
	"strings"

	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/sdkdata"
)

// ProducerConfig is the options that all producers share.
type ProducerConfig struct {
	CurrentState bool
	Prefix       string
}

// prefix returns what goes before each name.
func (c ProducerConfig) prefix() string {
	if c.Prefix == "" || strings.HasSuffix(c.Prefix, ".") || strings.HasSuffix(c.Prefix, "_") {
		return c.Prefix
	}
	return c.Prefix + "."
}

// scopeMetrics returns a batch as a metric.Producer must. A producer has no
// resources of its own, so their attributes move to the points.
func scopeMetrics(batch []translate.Resource, prefix string, report translate.Reporter) []metricdata.ScopeMetrics {
	var merged translate.Resource
	index := map[string]int{}
	for _, res := range batch {
		for _, m := range res.Metrics {
			points, id := m.Points, string(ident.AppendMetric(nil, nil, &m))
			i, ok := index[id]
			if !ok {
				i = len(merged.Metrics)
				index[id] = len(merged.Metrics)
				m.Name = prefix + m.Name
				m.Points = nil
				merged.Metrics = append(merged.Metrics, m)
			}
			for _, p := range points {
				for _, a := range res.Attrs {
					if _, own := p.Attrs.Get(a.Key); !own {
						p.Attrs = append(slices.Clip(p.Attrs), a)
					}
				}
				merged.Metrics[i].Points = append(merged.Metrics[i].Points, p)
			}
		}
	}
	return sdkdata.ToResourceMetrics(merged, report).ScopeMetrics
}
