package series

import (
	"cmp"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// Entry is a series, and how a format writes it.
type Entry[V any] struct {
	Series
	View V
	// Order is what a page is sorted by.
	Order string
}

// Config is what a Merger needs to know of a format.
type Config[V any] struct {
	// Limits are as the user gave them. TTL is the default of series_ttl.
	Limits translate.Limits
	TTL    time.Duration
	// ResourceAttributes names the attributes that the format writes.
	ResourceAttributes []string
	// Admit gives a new series its name.
	Admit func(e *Entry[V], report translate.Reporter)
	// Accept refuses, and reports, a point that the format cannot use.
	Accept func(m *translate.Metric, p *translate.Point, report translate.Reporter) bool
	// Increments reports whether a series that begins with m goes out as
	// increments. It may be nil.
	Increments func(m *translate.Metric) bool
	// Shared, if set, may name the series of a point. The points with one such name,
	// unit and kind are streams of one series, whatever else they differ in.
	Shared func(resource translate.Attrs, m *translate.Metric, p *translate.Point) string
	// Skip, if set, leaves out a metric that the format writes by itself.
	Skip func(m *translate.Metric) bool

	// Since is the earliest start, in Unix nanoseconds, of a total that cannot
	// have gone out as increments before. With Standalone, none can have.
	Since      int64
	Standalone bool
	// Timestamps is set for a format that writes times, and so can carry a late reading.
	Timestamps bool
}

// Output is a point to write. Metric is the one that it came in, whose
// temporality may not be the series'.
type Output[V any] struct {
	*Entry[V]
	Metric *translate.Metric
	Point  translate.Point
}

// Increments reports whether the series' points are increments, and not its current value.
func (s *Series) Increments() bool { return s.increments }

// Merger combines the streams of each service into series. Totals add up and
// never fall because a stream ends, levels add up over the live streams, and the
// newest reading wins. It is not safe for concurrent use.
type Merger[V any] struct {
	Names Names

	cfg     Config[V]
	ttl     time.Duration
	table   *Table[Entry[V]]
	sources map[string]*source
	// extra counts the streams beyond the first of each series.
	extra      int
	tombstones tombstones
	seed       maphash.Seed
	warned     map[string]bool
	nextSweep  int64
	onUpdate   func(*Entry[V], time.Time)
	onRemove   func(*Entry[V])
	// page is set if every batch is final, and only current values are read.
	// fresh is set if each batch is newer than the last, whatever its times say.
	page, fresh bool
	maxScale    *int32

	// The batch being merged.
	now              int64
	round, crowdedAt uint64
	// serial numbers reports and outputs. Those of this batch are after batchStart.
	serial, batchStart uint64
	report             translate.Reporter
	accepted           int
	outputs            []Output[V]
	journal            []undo
	key                []byte
	current            resourceReport[V]
}

// undo is a series and a stream as they were before a point.
type undo struct {
	series      *Series
	state       state
	stream      *stream
	was         stream
	added, held bool
}

// NewMerger returns a Merger for a push format. cfg.Limits must have passed limit.Resolve.
func NewMerger[V any](cfg Config[V]) *Merger[V] {
	limits, _ := limit.Resolve(cfg.Limits, cfg.TTL)
	g := &Merger[V]{cfg: cfg, ttl: limits.SeriesTTL, sources: map[string]*source{}, seed: maphash.MakeSeed(), warned: map[string]bool{}}
	g.table = NewTable(limits, g.forget)
	return g
}

// Merge returns the points to write for a batch, valid until the next call. It
// first undoes the last batch, unless Commit was called for it.
func (g *Merger[V]) Merge(batch []translate.Resource, now time.Time, report translate.Reporter) []Output[V] {
	g.rollBack()
	clear(g.outputs)
	g.now, g.report, g.accepted, g.outputs = now.UnixNano(), report, 0, g.outputs[:0]
	g.batchStart = g.serial
	if g.round++; !g.page && g.now >= g.nextSweep {
		g.sweep()
	}
	for i := range batch {
		g.mergeResource(&batch[i])
	}
	return g.outputs
}

// Commit keeps the changes of the last Merge.
func (g *Merger[V]) Commit() {
	clear(g.journal)
	g.journal = g.journal[:0]
}

func (g *Merger[V]) rollBack() {
	for _, u := range slices.Backward(g.journal) {
		if u.held {
			g.tombstones.add(g.streamHash(u.series, u.stream), u.stream.last.Start)
		}
		if u.series.state = u.state; u.added {
			g.removeStreams(u.series, func(st *stream) bool { return st == u.stream })
		} else {
			*u.stream = u.was
		}
	}
	g.Commit()
}

// remember makes the next change of a series and its stream one that can be undone.
func (g *Merger[V]) remember(s *Series, st *stream, added bool) {
	if !g.page {
		g.journal = append(g.journal, undo{series: s, state: s.state, stream: st, was: *st, added: added})
	}
}

func (g *Merger[V]) mergeResource(res *translate.Resource) {
	g.serial++
	r := &g.current
	*r = resourceReport[V]{number: g.serial, source: g.source(res.Attrs), undecided: r.undecided[:0]}
	r.source.streams++ // until the report is merged
	selected := Select(res.Attrs, g.cfg.ResourceAttributes)
	for i := range res.Metrics {
		m := &res.Metrics[i]
		if g.cfg.Skip != nil && g.cfg.Skip(m) {
			continue
		}
		r.scraped = r.scraped || strings.HasSuffix(m.Scope, ScrapeScope)
		shared, in := -1, input[V]{metric: m} // shared is how much of g.key serves every point
		var header *translate.Metric
		for j := range m.Points {
			if in.point = &m.Points[j]; !g.cfg.Accept(m, in.point, g.report) {
				continue
			}
			if g.maxScale != nil && m.Kind == translate.ExponentialHistogram && !in.point.NoValue {
				in.point = new(*in.point)
				in.point.Dist = histogram.AtScale(in.point.Dist, *g.maxScale)
			}
			if name := g.sharedName(res.Attrs, m, in.point); name != "" {
				g.key, shared = appendShared(g.key[:0], name, m), -1
				in.scope = string(AppendAttrs(AppendText(AppendText([]byte(sharedStream), ScopeID(m)), m.Name), in.point.Attrs))
			} else {
				if shared < 0 {
					g.key, in.scope = appendSeries(g.key[:0], r.source, selected, m), ScopeID(m)
					shared = len(g.key)
				}
				g.key = AppendAttrs(g.key[:shared], in.point.Attrs)
			}
			if in.entry = g.entry(res.Attrs, m, in.point, &header); in.entry != nil {
				g.merge(in)
			}
		}
	}
	r.decided = true
	for _, in := range r.undecided {
		g.merge(in)
	}
	for i := range res.Metrics {
		if scope := res.Metrics[i].Scope; len(r.source.scopes) < 16 && !slices.Contains(r.source.scopes, scope) {
			r.source.scopes = append(r.source.scopes, scope)
		}
	}
	clear(r.undecided)
	g.dropSource(r.source)
}

func (g *Merger[V]) sharedName(resource translate.Attrs, m *translate.Metric, p *translate.Point) string {
	if g.cfg.Shared == nil {
		return ""
	}
	return g.cfg.Shared(resource, m, p)
}

func (g *Merger[V]) source(attrs translate.Attrs) *source {
	g.key = AppendAttrs(g.key[:0], attrs)
	from := g.sources[string(g.key)]
	if from == nil {
		from = &source{key: string(g.key), attrs: attrs, named: serviceName(attrs) != "", instance: attrs.Value(attrInstance) != ""}
		g.sources[from.key] = from
	}
	return from
}

func (g *Merger[V]) dropSource(from *source) {
	if from.streams--; from.streams == 0 {
		delete(g.sources, from.key)
	}
}

// entry returns the series whose identity is in g.key, or nil if the point needs
// none or there is no room. header is m without its points, made when first needed.
func (g *Merger[V]) entry(resource translate.Attrs, m *translate.Metric, p *translate.Point, header **translate.Metric) *Entry[V] {
	if p.NoValue && g.page && g.table.Peek(g.key) == nil {
		g.accepted++
		return nil
	}
	e, added := g.table.Get(g.key)
	if e == nil && g.makeRoom() {
		e, added = g.table.Get(g.key)
	}
	if e == nil {
		g.current.source.refused = true
		g.report(g.table.Full(1, m.Name))
		return nil
	}
	if (added || g.page) && *header == nil {
		*header = new(*m)
		(*header).Points = nil
	}
	if e.round = g.round; added {
		e.Origin, e.Point.Attrs = Origin{Resource: resource, Metric: *header, Attrs: p.Attrs}, p.Attrs
		e.hash, e.born, e.updated = maphash.Bytes(g.seed, g.key), g.now, g.now
		e.agent, e.increments = fromAgent(m), g.cfg.Increments != nil && g.cfg.Increments(m)
	}
	if added || e.retired {
		g.retireTwin(resource, m, p)
		e.retired = false
		g.cfg.Admit(e, g.report)
	}
	g.current.header = *header
	return e
}

// retireTwin frees the name of a counter that has been decremented, and so goes on
// as a level. After its receiver restarts, it is the other way round.
func (g *Merger[V]) retireTwin(resource translate.Attrs, m *translate.Metric, p *translate.Point) {
	if m.Scope != MeterScope || m.Kind != translate.Sum {
		return
	}
	other := *m
	other.Monotonic = !m.Monotonic
	key := AppendAttrs(appendSeries(nil, g.current.source, Select(resource, g.cfg.ResourceAttributes), &other), p.Attrs)
	if twin := g.table.Peek(key); twin != nil && slices.Equal(twin.Resource, resource) && len(twin.streams) == 1 {
		g.Names.Release(twin.Claims)
		twin.Claims, twin.retired, twin.gone, twin.added = nil, true, true, false
	}
}

// merge finds or begins a point's stream, and applies the point.
func (g *Merger[V]) merge(in input[V]) {
	r, s, m, p := &g.current, &in.entry.Series, in.metric, in.point
	st, twin := s.find(r.source, in.scope, m, p)
	switch {
	case p.NoValue:
		g.end(in, st)
	case st != nil:
		if p.Time > st.last.Time {
			r.repeated, r.sameProcess = true, r.sameProcess || (isTotal(m) && !m.Delta && st.report != r.number)
		}
		g.remember(s, st, false)
		g.apply(in, st, false)
	default:
		st := &stream{source: r.source, scope: in.scope, delta: m.Delta, last: translate.Point{Start: p.Start}}
		firstTotal := g.classify(s, st, m, p)
		if firstTotal == dependsOnReport && !r.decided {
			r.otherProcess, r.undecided = r.otherProcess || twin, append(r.undecided, in)
			return
		}
		if !g.addStream(s, st) {
			r.source.refused = true
			g.report(problem.New(translate.MaxSeries, 1, fmt.Sprintf("no room for a new stream: there are %d, and max_series allows no more", g.extra), m.Name))
			return
		}
		if firstTotal == mayBeCounted || (firstTotal == dependsOnReport && !r.showsNew(m, p)) {
			g.hold(in, st)
		} else {
			g.apply(in, st, true)
		}
	}
}

// emit adds a point to the outputs. Of the values that a series passes through
// while each of its streams reports once, only the last is written.
func (g *Merger[V]) emit(in input[V], st *stream, p translate.Point) {
	g.accepted++
	if g.page {
		return
	}
	e := in.entry
	out := Output[V]{e, in.metric, p}
	if at := e.outputAt; !e.increments && st != nil && st.output != e.output && at < len(g.outputs) && g.outputs[at].Entry == e {
		g.outputs[at], st.output = out, e.output
		return
	}
	g.serial++
	if e.output, e.outputAt, g.outputs = g.serial, len(g.outputs), append(g.outputs, out); st != nil {
		st.output = e.output
	}
}

// timeOf returns a point's time, or that of its arrival if it has none.
func (g *Merger[V]) timeOf(p *translate.Point) int64 { return cmp.Or(p.Time, g.now) }
