package sdkshell

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/sdkdata"
)

// currentState holds the current value of each of a producer's series. It is safe for concurrent use.
type currentState struct {
	report translate.Reporter
	mu     sync.Mutex
	store  *series.Store[struct{}]
	names  snapshotNames
}

func newCurrentState(prefix string, limits translate.Limits, report translate.Reporter) *currentState {
	c := &currentState{report: report, names: newSnapshotNames(prefix, cmp.Or(limits.MaxSeries, limit.Series))}
	c.store = series.NewStore(series.Config[struct{}]{
		Limits: limits, Since: time.Now().UnixNano(), Source: scopes.Source, Accept: fitsSnapshot, Admit: c.admit,
	})
	return c
}

func fitsSnapshot(m *translate.Metric, p *translate.Point, report translate.Reporter) bool {
	if !series.FitsPage(m, p, report) {
		return false
	}
	if p.Dist != nil && !p.NoValue && !p.Dist.HasSum && m.Kind != translate.Summary {
		report(problem.New(translate.Unsupported, 1, "the SDK cannot carry a distribution with no sum", m.Name))
		return false
	}
	return true
}

// update takes what is new.
func (c *currentState) update(batch []translate.Resource) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.store.Update(batch, time.Now(), c.report)
}

// replace takes the latest pages of all targets.
func (c *currentState) replace(batch []translate.Resource) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.store.Replace(batch, time.Now(), c.report)
}

// snapshot returns one cumulative point for each series. Each has the present time, as an SDK's own points do.
func (c *currentState) snapshot(ctx context.Context) []metricdata.ScopeMetrics {
	now := time.Now()
	b := snapshotBuilder{now: now.UnixNano()}
	for f, s := range c.store.Read(&c.mu, now).Next {
		b.add(f, s)
	}
	// Our own page keeps what a listener's collection lacks, unless the scope says that a collection has every series.
	if isForPage(ctx) {
		for i := range b.metrics {
			if m := &b.metrics[i]; scopes.Source(m.Scope) == provenance.AgentMessage {
				m.Scope += provenance.ScrapeScope
			}
		}
	}
	slices.SortStableFunc(b.metrics, func(x, y translate.Metric) int { return strings.Compare(x.Scope, y.Scope) })
	return sdkdata.ToResourceMetrics(translate.Resource{Metrics: b.metrics}, c.report).ScopeMetrics
}

// snapshotBuilder copies samples into metrics.
type snapshotBuilder struct {
	now     int64
	metrics []translate.Metric
	// familyStart is the first of the metrics of the family being read.
	familyStart int
}

func (b *snapshotBuilder) add(f *series.Family, s *series.Sample[struct{}]) {
	if s.First {
		b.familyStart = len(b.metrics)
	}
	// The official exporter fails a scrape if the metrics of one name differ in their help.
	m := translate.Metric{
		Scope: s.Metric.Scope, Name: f.Name, Description: strings.ToValidUTF8(f.Help, "\uFFFD"), Unit: f.Unit,
		Kind: s.Metric.Kind, Monotonic: s.Metric.Monotonic,
	}
	p := translate.Point{Attrs: slices.Clone(s.Labels), Start: min(s.Start, b.now), Time: b.now, Value: s.Value}
	switch {
	case m.Kind == translate.Summary:
		b.addSummary(m, p, s.Dist)
		return
	case m.Kind == translate.Gauge:
		p.Start = 0
	case m.Kind == translate.ExponentialHistogram && !histogram.FitsNative(s.Dist):
		m.Kind = translate.Histogram
		p.Dist = histogram.WithOwnBounds(s.Dist)
	case s.Dist != nil:
		p.Dist = histogram.Pack(s.Dist).Unpack(nil) // the store reuses the sample's memory
	}
	b.addPoint(m, p)
}

// addSummary adds a gauge of quantiles, a count and a sum, since the official exporter takes no summary. The two sums are
// not marked as monotonic, or that exporter would add "_total" to the names that queries of a summary use.
func (b *snapshotBuilder) addSummary(m translate.Metric, p translate.Point, d *translate.Distribution) {
	name := m.Name
	m.Kind = translate.Gauge
	m.Unit = "" // the name has it
	for _, q := range d.Quantiles {
		if !math.IsNaN(q.Value) { // with no recent samples there is no quantile
			b.addPoint(m, translate.Point{Attrs: p.Attrs.With("quantile", strconv.FormatFloat(q.Quantile, 'g', -1, 64)), Time: p.Time, Value: translate.Float(q.Value)})
		}
	}
	m.Kind = translate.Sum
	if d.HasSum {
		m.Name = name + sumSuffix
		p.Value = translate.Float(d.Sum)
		b.addPoint(m, p)
	}
	m.Name = name + countSuffix
	p.Value = number.FromUint(d.Count)
	b.addPoint(m, p)
}

func (b *snapshotBuilder) addPoint(m translate.Metric, p translate.Point) {
	family := b.metrics[b.familyStart:]
	i := slices.IndexFunc(family, func(known translate.Metric) bool {
		return known.Name == m.Name && known.Scope == m.Scope && known.Kind == m.Kind
	})
	if i < 0 {
		i = len(family)
		b.metrics = append(b.metrics, m)
	}
	to := &b.metrics[b.familyStart+i]
	to.Points = append(to.Points, p)
}
