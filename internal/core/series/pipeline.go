package series

import (
	"cmp"
	"encoding/binary"
	"slices"
	"time"
	"unique"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/internal/core/undo"
	"github.com/legacybridge/legacybridge/translate"
)

// Config is what the stages need to know of a format and its settings.
type Config[V any] struct {
	// Limits are as the user gave them, and must have passed limit.Resolve.
	Limits translate.Limits
	// ResourceAttributes names the attributes that the format writes.
	ResourceAttributes []string
	// ResourceSetting is the setting that a warning tells the user to add an attribute to. By default it is resource_attributes.
	ResourceSetting string
	// WritesInstances is set for a format that writes each series' service.instance.id and scope, so that neither is merged.
	WritesInstances bool
	InitialValue    translate.InitialValue
	// Since is when the exporter began, in Unix nanoseconds, or 0 if no other can have run before it.
	Since int64
	// Standalone is set for a file: every first total counts, and the points' times are the clock.
	Standalone bool

	// Source says whose data a scope holds.
	Source func(scope string) provenance.Kind
	// Accept refuses, and reports, a point that the format cannot use. It may change the point.
	Accept func(m *translate.Metric, p *translate.Point, report translate.Reporter) bool
	// Unit, if set, returns the unit by which a metric's streams are merged. The format must spell the two units alike.
	Unit func(m *translate.Metric) string
	// Admit gives a series its name.
	Admit func(e *Entry[V], o *provenance.Origin, report translate.Reporter)
	// Increments, if set, reports whether a series that begins with m goes out as increments.
	Increments func(m *translate.Metric) bool
	// Shared, if set, may name the series of a point. The points with one such name,
	// unit and kind are streams of one series, whatever else they differ in.
	Shared func(resource translate.Attrs, m *translate.Metric, p *translate.Point) string
	// History is set for a format that writes times, and so can carry a late or a missing reading.
	History bool
}

// Entry is a series, and how a format writes it.
type Entry[V any] struct {
	Series
	View V
	// layout is nil unless the series is on a page.
	layout *layout
	// outputAt is the series' last place in a Merger's outputs.
	outputAt int32
	// suffixed is set if a page has given the series a suffix.
	suffixed bool
	// Provisional is set by a page if the series should try for its plain name again whenever another has left.
	Provisional bool
}

// input is a point on its way into a series.
type input struct {
	resource translate.Attrs
	metric   *translate.Metric
	point    translate.Point
	value    value
	source   provenance.Kind
	lane     lane
	delta    bool
	// newest is the latest time of the cumulative totals that have been taken from this scope of the report.
	newest int64
	// refusedFor is how long ago a full table first refused the series of a new stream, or 0.
	refusedFor time.Duration
	twins
}

// batch is what all the points of one batch share.
type batch struct {
	// now is the one clock, in Unix nanoseconds.
	now int64
	// report numbers the resource being read. Those of this batch are after reportsBefore.
	report, reportsBefore uint64
	// newest is set if the batch is newer than the last, whatever its times say.
	newest   bool
	problem  translate.Reporter
	accepted int
	journal  journal
	warned   map[string]bool
	// resourceSetting is the Config's, or its default.
	resourceSetting string
	// scratch holds a distribution for as long as one point is read or written.
	scratch translate.Distribution
}

func (b *batch) warnsOnce(about string) bool {
	if b.warned[about] || len(b.warned) >= 1<<12 {
		return false
	}
	b.warned[about] = true
	return true
}

// outlet is the last stage: a Merger or a Store.
type outlet[V any] interface {
	// write takes a point to write. It may replace the series' last one if supersedes is set.
	write(e *Entry[V], m *translate.Metric, p translate.Point, supersedes bool)
	// evicted says what is lost with a live series that is evicted.
	evicted(e *Entry[V]) translate.Problem
	// released is told of a series that is about to give up its names.
	released(e *Entry[V])
}

// pipeline takes points through the stages. It is not safe for concurrent use.
type pipeline[V any] struct {
	cfg Config[V]
	// limits are the user's, with defaults for the rest.
	limits translate.Limits
	out    outlet[V]

	table     *room.Table[Entry[V]]
	names     names.Registry
	writers   map[string]*writer
	families  map[string]*family
	forgotten forgotten
	views     *undo.Stack[V]
	account
	batch

	// These are reused for each point.
	key    []byte
	in     input
	change change
}

func (g *pipeline[V]) init(cfg Config[V], ttl time.Duration, out outlet[V], j *undo.Journal) {
	if cfg.Standalone {
		cfg.InitialValue = ""
	}
	if cfg.WritesInstances {
		cfg.ResourceAttributes = append(slices.Clone(cfg.ResourceAttributes), provenance.AttrInstance)
	}
	limits, _ := limit.Resolve(cfg.Limits, ttl)
	*g = pipeline[V]{
		cfg: cfg, limits: limits, out: out, table: room.NewTable(limits, g.owner()),
		writers: map[string]*writer{}, families: map[string]*family{},
		names: names.Registry{Journal: j}, views: undo.NewStack[V](j), batch: batch{journal: newJournal(j), warned: map[string]bool{}},
	}
	g.resourceSetting = cmp.Or(cfg.ResourceSetting, provenance.ResourceSetting)
	g.table.Journal = j
}

// Claim is names.Registry.Claim for a series. If there is a suffix, rival is the series that
// last claimed the plain name, unless that series has gone.
func (g *pipeline[V]) Claim(s *Series, owner string, spell func(suffix string) []string) (suffix string, rival *provenance.Origin) {
	suffix, taken := g.names.ClaimAt(s.place, &s.claims, owner, spell)
	if suffix == "" {
		return "", nil
	}
	if holder := g.holder(taken); holder != nil {
		rival = g.rival(holder)
	}
	return suffix, rival
}

func (g *pipeline[V]) rival(e *Entry[V]) *provenance.Origin {
	o := e.origin()
	o.ResourceSetting = g.resourceSetting
	return o
}

// holder returns the series that has a claim, or nil if that series has gone.
func (g *pipeline[V]) holder(claim names.Rival) *Entry[V] {
	if e := g.table.At(claim.Place); e != nil && slices.Contains(e.claims, claim.Name) {
		return e
	}
	return nil
}

// tick sets the clock: to now or, for a file, to the latest time so far.
func (g *pipeline[V]) tick(batch []translate.Resource, now time.Time) {
	if !g.cfg.Standalone {
		g.now = now.UnixNano()
		return
	}
	undo.Save(g.journal.Journal, &g.now)
	for _, res := range batch {
		for i := range res.Metrics {
			for j := range res.Metrics[i].Points {
				g.now = max(g.now, res.Metrics[i].Points[j].Time)
			}
		}
	}
}

func (g *pipeline[V]) read(batch []translate.Resource, now time.Time, report translate.Reporter) {
	g.tick(batch, now)
	g.table.SetClock(g.now)
	g.problem = report
	g.accepted = 0
	g.reportsBefore = g.report
	undo.Save(g.journal.Journal, &g.account)
	g.sweepIfDue()
	for _, res := range batch {
		g.report++
		g.in = input{resource: res.Attrs}
		for i := range res.Metrics {
			g.readMetric(&g.in, &res.Metrics[i])
		}
		g.readDoubtful(&g.in)
		g.in.leaveScope()
	}
	g.in = input{}
	g.table.Warn(report)
}

// readMetric identifies each point of a metric, and passes it on.
func (g *pipeline[V]) readMetric(in *input, m *translate.Metric) {
	if in.metric == nil || in.metric.Scope != m.Scope {
		in.leaveScope()
		in.source = g.cfg.Source(m.Scope)
	}
	in.metric, in.delta = m, m.Delta && m.Kind != translate.Gauge
	var own *family
	var ownScope unique.Handle[laneScope]
	for _, in.point = range m.Points {
		if !g.cfg.Accept(m, &in.point, g.problem) {
			continue
		}
		in.value = value{in.point.Value, histogram.Pack(in.point.Dist)}
		if in.lane.writer == nil {
			in.lane.writer = g.findWriter(in)
			g.journal.writers.Save(in.lane.writer)
		}
		var e *Entry[V]
		if name := g.sharedName(in); name != "" {
			part := string(ident.AppendAttrs(ident.AppendText(nil, m.Name), in.point.Attrs))
			in.lane.scope = unique.Make(laneScope{id: scopeID(m), part: part, delta: in.delta})
			e = g.findEntry(in, g.findFamily(in, name), nil)
		} else {
			if own == nil {
				own, ownScope = g.findFamily(in, ""), unique.Make(laneScope{id: scopeID(m), unit: m.Unit, delta: in.delta})
			}
			in.lane.scope = ownScope
			e = g.findEntry(in, own, in.point.Attrs)
		}
		switch {
		case e == nil:
		case in.point.NoValue:
			g.end(e, in)
		default:
			g.take(e, in)
		}
	}
}

func (g *pipeline[V]) sharedName(in *input) string {
	if g.cfg.Shared == nil {
		return ""
	}
	return g.cfg.Shared(in.resource, in.metric, &in.point)
}

const familyIDSize = 8

// findEntry returns a point's series, or nil if the point needs none or there is no room.
func (g *pipeline[V]) findEntry(in *input, f *family, attrs translate.Attrs) *Entry[V] {
	g.key = ident.AppendAttrs(binary.LittleEndian.AppendUint64(g.key[:0], f.id), attrs)
	if in.point.NoValue && !g.writesNulls(in) && g.table.Peek(g.key) == nil {
		g.accepted++
		return nil
	}
	e, added := room.Enter(g.table, g.key, f.metric.Name, func() room.Newcomer {
		return room.Newcomer{Name: f.metric.Name, Attrs: slices.Concat(attrs, in.resource)}
	})
	if e == nil {
		g.refused(in)
		g.problem(g.table.Full(1, in.metric.Name))
	} else if added {
		increments := g.cfg.Increments != nil && g.cfg.Increments(in.metric)
		e.Series = Series{family: f, key: g.table.LastKey(), place: g.table.LastPlace(), increments: increments}
		e.state = state{kind: newKind(in.metric, g.asItCame(in), increments), born: g.now, touched: g.now}
		g.holdFamily(f)
		g.name(e, in)
	}
	return e
}

func (g *pipeline[V]) writesNulls(in *input) bool {
	return g.cfg.History && in.metric.Kind == translate.Gauge
}

func (g *pipeline[V]) name(e *Entry[V], in *input) {
	if !e.named {
		g.views.Save(&e.View)
		g.journal.states.Save(&e.state)
		e.named = true
		g.cfg.Admit(e, &provenance.Origin{Resource: in.resource, Metric: in.metric, Attrs: in.point.Attrs, Source: in.source}, g.problem)
	}
}

// release frees the names of a series that has ended or is leaving.
func (g *pipeline[V]) release(e *Entry[V]) {
	if e.named {
		g.out.released(e)
		g.names.Release(e.claims)
		g.journal.states.Save(&e.state)
		undo.Save(g.journal.Journal, &e.claims)
		e.claims = nil
		e.layout = nil
		e.named = false
	}
}
