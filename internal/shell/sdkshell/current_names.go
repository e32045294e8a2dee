package sdkshell

import (
	"fmt"
	"slices"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/clean"
	"github.com/legacybridge/legacybridge/internal/core/exposition"
	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/promname"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// These end the names of a summary's parts.
const countSuffix, sumSuffix = "_count", "_sum"

// snapshotNames gives each metric a name that the official Prometheus exporter spells like no other. That exporter
// remembers each name's type for good, and fails every scrape once a name has another. So no name is ever released.
type snapshotNames struct {
	prefix   string
	registry names.Registry
	// given has the name of each metric, by its own name, unit and type. Beyond most, every new name gets a suffix.
	given map[string]string
	most  int
}

func newSnapshotNames(prefix string, maxSeries int) snapshotNames {
	return snapshotNames{prefix: prefix, given: map[string]string{}, most: 2 * min(max(maxSeries, 1<<12), 1<<29)}
}

// admit gives a new series its name and attributes.
func (c *currentState) admit(e *series.Entry[struct{}], o *provenance.Origin, report translate.Reporter) {
	m := *o.Metric
	m.Name = strings.ToValidUTF8(c.names.prefix+m.Name, "\uFFFD")
	m.Unit = strings.ToValidUTF8(m.Unit, "\uFFFD")
	if m.Kind == translate.Summary { // the exporter would put the unit after "_sum", and leave it out of the count
		m.Name, m.Unit = promname.WithUnit(&m), ""
	}
	attrs, labels := snapshotAttrs(o, report)
	name := c.names.of(&m, report)
	suffix, rival := c.store.Claim(&e.Series, o.Identity(), func(suffix string) []string {
		return []string{names.Suffixed(name, "_", suffix) + exposition.LabelsKey(labels)}
	})
	if suffix != "" {
		m.Name = names.Suffixed(name, "_", suffix)
		name = c.names.of(&m, report)
		report(o.Collision(rival, name))
	}
	c.store.List(e, o.Attrs, series.Listing{Name: name, Type: series.TypeOf(&m), Labels: attrs})
}

// of returns the name for a metric.
func (n *snapshotNames) of(m *translate.Metric, report translate.Reporter) string {
	owner := string(ident.AppendText(ident.AppendText([]byte{byte(series.TypeOf(m)), byte(min(m.Kind, translate.Histogram))}, m.Name), m.Unit))
	if name, known := n.given[owner]; known {
		return name
	}
	name, cause := m.Name, "Prometheus exporters spell another metric's name alike"
	if spelled, ok := spellings(*m, name); !ok || slices.ContainsFunc(spelled, isTheHosts) {
		name, cause = "legacy_"+name+"_"+names.Hash(owner), "Prometheus exporters cannot spell its name, or have a metric of their own under it"
	}
	if len(n.given) >= n.most {
		name, cause = name+"_"+names.Hash(owner), "too many names have been used to tell whether this one is free"
	} else {
		suffix := n.registry.Claim(new(names.Claims), owner, func(suffix string) []string {
			spelled, _ := spellings(*m, names.Suffixed(name, "_", suffix))
			return spelled
		})
		name = names.Suffixed(name, "_", suffix)
		n.given[owner] = name
	}
	if name != m.Name {
		report(problem.New(translate.Collision, 0, fmt.Sprintf("the %s %.120q gets a suffix, because %s", m.Kind, m.Name, cause), name))
	}
	return name
}

// spellings returns every name that the official exporter may write for a metric with a name.
func spellings(m translate.Metric, name string) (all []string, ok bool) {
	m.Name = name
	parts := []translate.Metric{m}
	if m.Kind == translate.Summary {
		parts = []translate.Metric{{Name: name}, {Name: name + sumSuffix, Kind: translate.Sum}, {Name: name + countSuffix, Kind: translate.Sum}}
	}
	for _, part := range parts {
		spelled, ok := promname.Spellings(&part)
		if !ok {
			return nil, false
		}
		for _, one := range spelled {
			all = append(all, exposition.LineNames(one, series.TypeOf(&part))...)
		}
	}
	return all, true
}

// hostNames are on the page of a service that uses client_golang's default registry, beside those that begin with "go_".
var hostNames = strings.Fields(`target_info promhttp_metric_handler_requests_total promhttp_metric_handler_requests_in_flight
	promhttp_metric_handler_errors_total process_cpu_seconds_total process_open_fds process_max_fds process_virtual_memory_bytes
	process_virtual_memory_max_bytes process_resident_memory_bytes process_start_time_seconds
	process_network_receive_bytes_total process_network_transmit_bytes_total`)

func isTheHosts(name string) bool {
	return strings.HasPrefix(name, "go_") || slices.Contains(hostNames, name)
}

// snapshotAttrs returns a series' attributes, with its resource's, and the labels that the official exporter makes
// of them. A key stays as it is unless that exporter would refuse it, or spell it like another.
func snapshotAttrs(o *provenance.Origin, report translate.Reporter) (attrs, labels translate.Attrs) {
	level := exposition.LevelLabel(series.TypeOf(o.Metric))
	attrs = provenance.Inherit(o.Attrs, o.Resource)
	for i, a := range attrs {
		key := strings.ToValidUTF8(a.Key, "\uFFFD")
		key = strings.ReplaceAll(key, ":", "_") // escaping would leave a colon, which no label may have
		switch label := promname.SDKLabel(key); {
		case label == "":
			key = "key_" + names.Hash(a.Key)
		case key[0]-'0' <= 9: // escaping would replace the digit
			key = label
		case strings.HasPrefix(promname.Escaped(key), "__"), strings.HasPrefix(label, "__"):
			key = "key" + key
		case label == level, strings.HasPrefix(label, "otel_scope_"):
			key = "exported_" + key
		}
		attrs[i].Key = key
		attrs[i].Value = strings.ToValidUTF8(a.Value, "\uFFFD")
	}
	apart := true
	labels = clean.Keys(attrs, promname.SDKLabel, func(p translate.Problem) {
		apart = false
		report(p)
	})
	if !apart || len(labels) < len(attrs) {
		return labels, labels
	}
	attrs.Sort()
	return attrs, labels
}
