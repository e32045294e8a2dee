package colshell

import (
	"fmt"
	"hash/maphash"
	"sync"

	"github.com/legacybridge/legacybridge/internal/core/exposition"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/promname"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// prometheusNames warns of what contrib's Prometheus exporters would lose in silence: names that they spell alike,
// such as "api.get-user" and "api.get_user", and attributes that are in the way of their own labels. A receiver
// cannot know its exporters, so it warns once for each name. The zero value is ready, and safe for concurrent use.
type prometheusNames struct {
	mu   sync.Mutex
	seed maphash.Seed
	// checked has the hash of each metric that has been spelled, and of each name and attribute that has had a warning.
	checked map[uint64]struct{}
	// first has the metric that first had a name in Prometheus, by that name's hash.
	first map[uint64]*namedMetric
}

type namedMetric struct {
	name string
	typ  series.Type
}

const contribExporters = "if the pipeline has a prometheus or prometheusremotewrite exporter, that "

func (n *prometheusNames) check(batch []translate.Resource, report translate.Reporter) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.first == nil || len(n.checked) > 2*limit.Series {
		n.seed = maphash.MakeSeed()
		n.checked = map[uint64]struct{}{}
		n.first = map[uint64]*namedMetric{}
	}
	for _, res := range batch {
		for i := range res.Metrics {
			m := &res.Metrics[i]
			n.checkName(m, report)
			n.checkAttributes(m, report)
		}
	}
}

// isNew reports whether this is the first call with some texts.
func (n *prometheusNames) isNew(about [3]string) bool {
	id := maphash.Comparable(n.seed, about)
	if _, known := n.checked[id]; known {
		return false
	}
	n.checked[id] = struct{}{}
	return true
}

func (n *prometheusNames) checkName(m *translate.Metric, report translate.Reporter) {
	typ := series.TypeOf(m)
	if !n.isNew([3]string{m.Name, typ.String(), m.Unit}) {
		return
	}
	spelled, own := promname.Metric(m), &namedMetric{m.Name, typ}
	if spelled == "" {
		n.warnOfName(m, "cannot spell this name, and drops the metric: give it ASCII letters", report)
		return
	}
	for _, line := range exposition.LineNames(spelled, typ) {
		id := maphash.String(n.seed, line)
		if first := n.first[id]; first == nil {
			n.first[id] = own
		} else if *first != *own {
			n.warnOfName(m, fmt.Sprintf("spells this %s as %.120s, as it does the %s %.120q, and keeps only one if their types differ or their labels do not: give them clearly different names", typ, line, first.typ, first.name), report)
		}
	}
}

// takenLabels says when each label is taken.
var takenLabels = map[string]string{
	"job":      "if the resource has a service.name",
	"instance": "if the resource has a service.instance.id",
	"le":       "for its buckets",
	"quantile": "for its quantiles",
}

func (n *prometheusNames) checkAttributes(m *translate.Metric, report translate.Reporter) {
	level := exposition.LevelLabel(series.TypeOf(m))
	for i := range m.Points {
		for _, a := range m.Points[i].Attrs {
			if a.Key == "job" || a.Key == "instance" || (a.Key == level && level != "") {
				n.warnOfAttribute(m, a.Key, report)
			}
		}
	}
}

func (n *prometheusNames) warnOfAttribute(m *translate.Metric, key string, report translate.Reporter) {
	if n.isNew([3]string{m.Name, "attribute", key}) {
		report(collision(m, fmt.Sprintf("needs the label %s %s, and then loses or merges this metric's series: rename the attribute", key, takenLabels[key])))
	}
}

func (n *prometheusNames) warnOfName(m *translate.Metric, lossAndRemedy string, report translate.Reporter) {
	if n.isNew([3]string{m.Name, "name"}) {
		report(collision(m, lossAndRemedy))
	}
}

func collision(m *translate.Metric, lossAndRemedy string) translate.Problem {
	return problem.New(translate.Collision, 0, contribExporters+lossAndRemedy+", or use the prometheus_page exporter. Other exporters lose nothing", m.Name)
}
