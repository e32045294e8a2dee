package colshell

import (
	"fmt"
	"hash/maphash"
	"sync"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// prometheusNames warns of names that the Collector's Prometheus exporters spell
// alike, such as "api.get-user" and "api.get_user". They keep one, and say nothing.
// The zero value is ready, and safe for concurrent use.
type prometheusNames struct {
	mu      sync.Mutex
	seed    maphash.Seed
	first   map[uint64]string // by the hash of the spelling
	warned  map[string]bool
	spelled []byte
}

func (n *prometheusNames) check(batch []translate.Resource, report translate.Reporter) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.first == nil || len(n.first)+len(n.warned) > 2*limit.Series {
		n.seed = maphash.MakeSeed()
		n.first = map[uint64]string{}
		n.warned = map[string]bool{}
	}
	for _, res := range batch {
		for i := range res.Metrics {
			m := &res.Metrics[i]
			n.spelled = appendPrometheusName(n.spelled[:0], m)
			id := maphash.Bytes(n.seed, n.spelled)
			if first, ok := n.first[id]; !ok {
				n.first[id] = m.Name
			} else if first != m.Name && !n.warned[m.Name] {
				n.warned[m.Name] = true
				report(problem.New(translate.Collision, 0, fmt.Sprintf("if the pipeline has a prometheus or prometheusremotewrite exporter, that spells this name as it spells %.120q, "+
					"and keeps only one: give them one name, or clearly different ones. Other exporters keep both", first), m.Name))
			}
		}
	}
}

// appendPrometheusName appends what decides a metric's name in Prometheus.
func appendPrometheusName(dst []byte, m *translate.Metric) []byte {
	for i := range len(m.Name) {
		if c := m.Name[i]; (c|0x20)-'a' < 26 || c-'0' <= 9 || c == ':' {
			dst = append(dst, c)
		} else if len(dst) > 0 && dst[len(dst)-1] != '_' {
			dst = append(dst, '_')
		}
	}
	if len(dst) > 0 && dst[len(dst)-1] == '_' {
		dst = dst[:len(dst)-1]
	}
	const total = "_total"
	if m.Monotonic && (len(dst) < len(total) || string(dst[len(dst)-len(total):]) != total) {
		dst = append(dst, total...)
	}
	return append(append(dst, 0), m.Unit...)
}
