package seismometer

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// maxDatagram is as much of a datagram as messenger reads.
const maxDatagram = 16384

// datagramBuckets is how many exponential buckets fit in one.
const datagramBuckets = 240

// EncoderConfig configures an [Encoder]. The zero value is the default.
type EncoderConfig struct {
	// Thresholds are attached by metric name, in place of any that the values
	// came with. One value of a histogram is named as in "latency.max".
	Thresholds map[string]Thresholds `mapstructure:"thresholds"`
	// ResourceAttributes names the attributes that join the location, besides
	// host.name. nil is service.name.
	ResourceAttributes []string `mapstructure:"resource_attributes"`
	translate.Limits   `mapstructure:",squash"`
	// Datagrams keeps each message within 16,384 bytes, rather than 1 MiB.
	Datagrams bool `mapstructure:"-"`
	// InitialValue says what to make of totals and levels that are older than the Encoder.
	InitialValue translate.InitialValue `mapstructure:"initial_value"`
	// Standalone suits converting a file: every first total counts, and the points' times are the clock.
	Standalone bool `mapstructure:"-"`
}

// Encoder writes batches as messages. It is not safe for concurrent use.
type Encoder struct {
	cfg           EncoderConfig
	thresholdSets map[string]thresholdSet
	series        *series.Merger[outSeries]

	// The batch being written.
	report translate.Reporter
	now    int64
	// messages are those being restored, and own is the one for any other point.
	messages []*outMessage
	own      outMessage
	packets  []timedPacket
	sets     valueSets
	text     []byte
	fields   histogram.Fields
}

type timedPacket struct {
	translate.Packet
	order  int64
	repeat int
}

// outSeries is one outgoing series that did not come from Seismometer.
type outSeries struct {
	aspect, location string
}

// NewEncoder returns an Encoder, or an error that names the setting that is wrong.
func NewEncoder(cfg EncoderConfig) (*Encoder, error) {
	cfg.ResourceAttributes = slices.Clone(cfg.ResourceAttributes)
	if cfg.ResourceAttributes == nil {
		cfg.ResourceAttributes = []string{"service.name"}
	}
	_, limitsErr := limit.Resolve(cfg.Limits, limit.TTL)
	thresholdSets, err := compileThresholds(cfg.Thresholds)
	err = errors.Join(err, limitsErr, series.CheckInitialValue(cfg.InitialValue))
	if err != nil {
		return nil, err
	}
	e := &Encoder{cfg: cfg, thresholdSets: thresholdSets}
	e.series = series.NewMerger(series.Config[outSeries]{
		Limits: cfg.Limits, ResourceAttributes: append([]string{attrHost}, cfg.ResourceAttributes...),
		InitialValue: cfg.InitialValue, Since: time.Now().UnixNano(), Standalone: cfg.Standalone,
		Source: scopes.Source, Accept: writable, Admit: e.claimAspect, History: true,
		Increments: func(m *translate.Metric) bool { return m.Delta },
	})
	return e, nil
}

// Encode returns a batch's messages in order of time, each with its line feed.
// They are valid until the next Encode. Call [Encoder.Commit] once they are sent: otherwise the
// next Encode takes the batch back, so that a retry gives the same messages.
func (e *Encoder) Encode(batch []translate.Resource, report translate.Reporter) iter.Seq[translate.Packet] {
	now := time.Now()
	e.report = report
	e.now = now.UnixNano()
	e.text = e.text[:0]
	clear(e.packets)
	e.packets = e.packets[:0]
	for _, res := range batch {
		for i := range res.Metrics {
			m := &res.Metrics[i]
			if !cameFromSeismometer(m) {
				continue
			}
			for j := range m.Points {
				if p := &m.Points[j]; series.Consistent(m, p, report) {
					e.restore(res.Attrs, m, p)
				}
			}
		}
	}
	e.sets.attachThresholds()
	for _, m := range e.messages {
		e.write(m)
	}
	e.messages, e.sets = nil, valueSets{}
	for _, out := range e.series.Merge(batch, now, report) {
		e.add(out)
	}
	slices.SortStableFunc(e.packets, func(a, b timedPacket) int {
		return cmp.Or(cmp.Compare(a.order, b.order), cmp.Compare(a.repeat, b.repeat))
	})
	return func(yield func(translate.Packet) bool) {
		for _, p := range e.packets {
			if !yield(p.Packet) {
				return
			}
		}
	}
}

// LiveSeries returns how many series have had a point within series_ttl, and max_series. It is safe for concurrent use.
func (e *Encoder) LiveSeries() (live, most int) { return e.series.LiveSeries(time.Now()) }

// Commit says that the messages of the last Encode were sent.
func (e *Encoder) Commit() { e.series.Commit() }

func (e *Encoder) write(m *outMessage) {
	if m.watched {
		m.settleState() // hailerter derives none, and ignores a message without one
	}
	e.pack(*m)
}

// pack writes a message, as several if its value set is too large for one.
func (e *Encoder) pack(m outMessage) {
	if m.records() == 0 {
		return
	}
	size, start := limit.Record, len(e.text)
	if e.cfg.Datagrams {
		size = maxDatagram
	}
	e.text = m.appendJSON(e.text)
	if len(e.text)-start <= size {
		e.packets = append(e.packets, timedPacket{translate.Packet{Data: e.text[start:], Records: m.records()}, cmp.Or(m.order, m.time), m.repeat})
		return
	}
	e.text = e.text[:start]
	m.settleState() // or each part would give a state of its own
	switch first, second := m, m; {
	case len(m.comment) > size/2:
		e.report(problem.New(translate.Lossy, 0, "a comment is too long to send", m.aspect))
		first.comment = ""
		e.pack(first)
	case len(m.unknownText) > size/4:
		e.report(problem.New(translate.Lossy, 0, "the keys outside the schema are too long to send", m.aspect))
		first.unknownText = ""
		e.pack(first)
	case len(m.values) > 1 && !m.indivisible:
		half := len(m.values) / 2
		first.values = m.values[:half]
		second.values = m.values[half:]
		second.comment = ""
		e.pack(first)
		e.pack(second)
	default:
		e.report(problem.New(translate.TooLarge, m.records(), fmt.Sprintf("the message is longer than %d bytes", size), m.aspect))
	}
}

// writable reports whether a point may enter its series' state. A message that is being restored needs none.
func writable(m *translate.Metric, p *translate.Point, report translate.Reporter) bool {
	if cameFromSeismometer(m) {
		return false
	}
	if m.Kind < translate.Histogram && !number.Finite(p.Value) {
		report(problem.New(translate.Unsupported, 1, "Seismometer cannot carry "+p.Value.String(), m.Name))
		return false
	}
	return series.Consistent(m, p, report)
}

func valueName(attrs translate.Attrs) string {
	return cmp.Or(attrs.Value(attrValueName), defaultValueName)
}

// claimAspect gives a new series its aspect and location.
func (e *Encoder) claimAspect(s *series.Entry[outSeries], o *provenance.Origin, report translate.Reporter) {
	aspect, location := cmp.Or(o.Metric.Name, "_"), e.location(o.Resource, o.Attrs.Without(attrValueName), nil)
	suffix, rival := e.series.Claim(&s.Series, o.Identity(), func(suffix string) []string {
		name := ident.AppendText(ident.AppendText(nil, names.Suffixed(aspect, "_", suffix)), valueName(o.Attrs))
		return []string{string(strconv.AppendBool(name, o.Metric.Kind >= translate.Histogram)) + location}
	})
	s.View = outSeries{names.Suffixed(aspect, "_", suffix), location}
	if suffix != "" {
		report(o.Collision(rival, s.View.aspect))
	}
}

// add writes a point that did not come from Seismometer as a message of its own.
func (e *Encoder) add(merged series.Output[outSeries]) {
	s, m, p := &merged.View, merged.Metric, &merged.Point
	if m.Delta != merged.Increments() {
		m = new(*m)
		m.Delta = merged.Increments() // a series keeps the temporality that it began with
	}
	const second = int64(time.Second)
	out := &e.own
	*out = outMessage{aspect: s.aspect, location: s.location, time: e.timeOf(p) / second * second, values: out.values[:0]}
	if m.Delta && p.Start > 0 {
		out.interval = time.Duration(p.Time - p.Start).Round(time.Millisecond).Nanoseconds()
	}
	e.addValues(out, m, p, valueName(p.Attrs), fromUCUM(m.Unit))
	e.write(out)
}

// addValues adds a point to a message: one value, or a distribution's fields.
func (e *Encoder) addValues(out *outMessage, m *translate.Metric, p *translate.Point, name, unit string) {
	typ := direct
	switch {
	case m.Kind == translate.Gauge:
	case m.Delta:
		typ = differential
	case m.Monotonic || m.Kind != translate.Sum:
		typ = accumulative
	}
	add := func(v outValue, dot, field string) {
		if !number.Finite(v.number) {
			e.report(problem.New(translate.Unsupported, 1, "Seismometer cannot carry "+v.number.String(), m.Name))
			return
		}
		if len(e.thresholdSets) > 0 {
			w := e.thresholdSets[m.Name+dot+field]
			v.thresholds, out.kept = w.thresholds, cmp.Or(w.kept, out.kept)
			out.watched = out.watched || (w.thresholds != nil && !v.null) // no reading must not clear an alert
		}
		out.values = append(out.values, v)
	}
	switch {
	case m.Kind < translate.Histogram:
		add(outValue{name: name, unit: unit, number: p.Value, null: p.NoValue, typ: typ}, "", "")
	case p.NoValue:
		e.report(problem.New(translate.Lossy, 0, "Seismometer cannot carry a histogram with no value", m.Name))
	default:
		out.indivisible = true
		fields := e.fields.Of(m.Kind, p.Dist)
		if e.cfg.Datagrams && m.Kind == translate.ExponentialHistogram && len(fields) > datagramBuckets {
			fields = e.fields.Of(m.Kind, histogram.Coarsen(p.Dist, datagramBuckets))
		}
		out.values = slices.Grow(out.values, len(fields))
		for _, f := range fields {
			if f.NoQuantile() {
				continue
			}
			v := outValue{name: f.Name, number: f.Value}
			// A sum may be negative, which an accumulative value may not.
			if f.Accumulates() && (typ == differential || !number.Negative(f.Value)) {
				v.typ = typ
			}
			if f.InUnit() {
				v.unit = unit
			}
			add(v, ".", f.Name)
		}
	}
}

// timeOf returns a point's time, or the present if it has none that can be written.
func (e *Encoder) timeOf(p *translate.Point) int64 {
	if p.Time < int64(time.Second) || p.Time > math.MaxInt64-2*int64(time.Second) {
		return e.now
	}
	return p.Time
}
