package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

// section is a few of the metrics that one source sent.
type section struct {
	title, format string
	names         []string
}

var sections = []section{
	{"Stats Hero, from the real client's capture", "statshero", []string{"chef_api.application.allRequests", "chef_api.application.byStatusCode.200"}},
	{"Stats Hero, from examples/statshero", "statshero", []string{"shop.orders.region.eu", "shop.checkout", "shop.queue"}},
	{"StatsD with tags, from examples/statshero", "statshero", []string{"dog.shop.orders", "dog.shop.checkout", "dog.shop.queue"}},
	{"Seismometer, from dumb-probe's capture", "seismometer", []string{"network_I_O.rx", "ping.rtt", "ping.lost", "ping.state"}},
	{"Seismometer, from examples/seismometer", "seismometer", []string{"shop.orders", "shop.checkout", "shop.queue", "shop.queue.state"}},
	{"Glo, from glo-cpplib's capture", "glo", []string{"server.request.count", "server.request.total_duration", "server.status.last"}},
	{"Glo, from examples/glo", "glo", []string{"shop.orders.region.eu.count", "shop.checkout", "shop.queue.current"}},
	{"artedi, from the capture with an unescaped quote", "artedi", []string{"plain_total", "lat_seconds", "by_path"}},
	{"artedi, from examples/artedi", "artedi", []string{"shop_orders", "shop_checkout", "shop_queue"}},
}

// pick returns one point for each of the section's series: the sum of its
// deltas, or else its last. It fails if a metric has not arrived yet.
func (s section) pick(batch []translate.Resource) ([]translate.Resource, error) {
	var out []translate.Resource
	seen := map[string]*translate.Point{}
	for _, name := range s.names {
		before := len(out)
		for _, res := range batch {
			for _, m := range res.Metrics {
				if m.Name != name || !strings.HasPrefix(m.Scope, provenance.ScopePrefix+s.format) {
					continue
				}
				for _, p := range slices.Clone(m.Points) {
					id := string(ident.AppendAttrs(ident.AppendMetric(nil, res.Attrs, &m), p.Attrs))
					switch last := seen[id]; {
					case last == nil:
						m.Points = []translate.Point{p}
						seen[id] = &m.Points[0]
						out = append(out, translate.Resource{Attrs: provenance.Select(res.Attrs, []string{"host.name"}), Metrics: []translate.Metric{m}})
					case !m.Delta:
						*last = p
					case p.Dist != nil:
						last.Dist = histogram.Add(m.Kind, last.Dist, p.Dist)
					default:
						last.Value = last.Value.Add(p.Value)
					}
				}
			}
		}
		if len(out) == before {
			return nil, fmt.Errorf("%s: %s did not arrive", s.title, name)
		}
	}
	return out, nil
}
