package statshero

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/series"
)

// binding is where the lines of one shape go. A rule drops them if to is nil.
type binding struct {
	to     *aggregate
	scale  *scale
	weight float64
	typ    lineType
	// fractions is the sum of a meter's values that are not whole, until its cell is emptied.
	fractions float64
}

func (b *binding) mode() byte {
	switch t := b.typ.series(); {
	case b.to == nil:
	case t == meter:
		return adds
	case t == sample && b.weight <= 1e6: // a larger one could overflow the count, which each line must be told
		return buffers
	}
	return passes
}

// pin keeps the series from being removed until unpin. It returns false if it has been already.
func (b *binding) pin() bool {
	if b.to == nil {
		return true
	}
	b.to.mu.Lock()
	defer b.to.mu.Unlock()
	b.to.pins++
	return !b.to.removed
}

func (b *binding) unpin() {
	if b.to != nil {
		b.to.mu.Lock()
		b.to.pins--
		b.to.mu.Unlock()
	}
}

// pin returns a shape's pinned binding, or nil if it has none. cell is the shape's,
// or 0 if it is not in the cache; w.fields then has its tail. If the cell returned
// is 0 too, the caller must unpin.
func (w *worker) pin(s *shape, hash, cell uint32) (uint32, *binding, *inputError) {
	c := &w.cache
	if cell != 0 {
		if c.binding(cell).pin() {
			c.open(cell)
			return cell, c.binding(cell), nil
		}
		_ = w.fields.parse(bytes.TrimSuffix(s.tail, []byte{'\r'}), s.context&1 != 0) // it has passed before
	}
	b := &w.uncached
	if ok, err := w.bind(s.head, b); !ok {
		return 0, nil, err
	}
	switch {
	case cell != 0:
		*c.binding(cell) = *b
	case !w.cacheFull():
		cell = c.put(s, hash, b)
	}
	if cell != 0 {
		c.open(cell)
	}
	return cell, b, nil
}

var (
	attrContainer, attrMappedContainer = []byte("container.id"), []byte("container_id")
	attrSender                         = []byte("client.address")
)

// bind finds or makes the series of a key and w.fields, and pins it. It allocates
// nothing unless the series is new, so that a flood past max_series costs little.
func (w *worker) bind(key []byte, b *binding) (ok bool, _ *inputError) {
	f := &w.fields
	w.tags, w.text = w.tags[:0], w.text[:0]
	if !printable(key) {
		return false, errKey
	}
	if w.keyTags && f.typ&plainTypes != 0 {
		var rest []byte
		if key, rest = w.tags.cutFromKey(key); len(rest) > 0 {
			w.text = append(append(w.text, key...), rest...)
			key = w.text
		}
	}
	switch {
	case len(key) == 0:
		return false, errKey
	case len(key) > maxKey:
		return false, errLongKey
	}
	r := w.rules.find(key, f.typ, &w.candidates, &w.match)
	if *b = (binding{scale: r.scaleFor(f.typ), weight: f.weight, typ: f.typ}); r.Drop {
		return true, nil
	}
	if w.tags.addFields(f.tags, !r.mapping); len(w.tags) > limit.Attributes {
		return false, errTags
	}
	name := w.applyRule(r, key)
	if w.cfg.SplitBySender && w.from.IsValid() {
		w.tags.add(attrSender, w.build(w.from.Addr().AppendTo))
	}
	w.tags.settle()
	b.to = w.findSeries(r, key, name)
	return b.to != nil, nil
}

// build returns text that stays valid until the next bind.
func (w *worker) build(appendTo func([]byte) []byte) []byte {
	from := len(w.text)
	w.text = appendTo(w.text)
	return w.text[from:]
}

// applyRule changes w.tags, and returns the name.
func (w *worker) applyRule(r *rule, key []byte) (name []byte) {
	container := attrContainer
	if r.mapping {
		container = attrMappedContainer
		for i, t := range w.tags {
			w.tags[i].key = w.build(func(dst []byte) []byte { return appendEscaped(dst, t.key) })
		}
	}
	if w.tags.add(container, w.fields.container); len(r.DropTags) > 0 {
		w.tags = slices.DeleteFunc(w.tags, func(t tag) bool {
			return slices.ContainsFunc(r.DropTags, func(key string) bool { return key == string(t.key) })
		})
	}
	for i, t := range w.tags {
		if renamed, ok := r.RenameTags[string(t.key)]; ok {
			w.tags[i].key = w.build(func(dst []byte) []byte { return append(dst, renamed...) })
		}
	}
	for _, a := range r.attributes {
		if !r.honorTags || !w.tags.has(a.key) {
			w.tags = append(w.tags, tag{a.key, w.build(func(dst []byte) []byte { return a.value.Append(dst, &w.match) })})
		}
	}
	if name = w.build(func(dst []byte) []byte { return r.name.Append(dst, &w.match) }); len(name) == 0 {
		name = key
	}
	if r.mapping {
		name = w.build(func(dst []byte) []byte { return appendEscaped(dst, name) })
	}
	return name
}

func (w *worker) unit(r *rule, name []byte) string {
	switch t := w.fields.typ; {
	case r.Unit != "" || t.series() != sample:
		return r.Unit
	case r.mapping: // any other unit would become a suffix in Prometheus
		if bytes.HasSuffix(name, []byte("_seconds")) {
			return "s"
		}
		return ""
	case t == plainMS && r.scale == nil:
		return "ms"
	case t&(plainH|plainD) != 0:
		return w.cfg.Histogram.Unit
	}
	return cmp.Or(w.cfg.Histogram.Unit, "ms")
}

// findSeries returns the pinned series with a name and w.tags, or nil if there is no room.
func (w *worker) findSeries(r *rule, key, name []byte) *aggregate {
	typ, unit := w.fields.typ.series(), w.unit(r, name)
	identify := func(dst, name []byte) []byte {
		dst = append(series.AppendText(series.AppendText(append(dst, byte(typ)), name), unit), byte(len(w.tags)))
		for _, t := range w.tags {
			dst = append(series.AppendText(series.AppendText(dst, t.key), t.value), 0)
		}
		return dst
	}
	w.id = identify(w.id[:0], name)
	// Keys that rules map to one series add up, but readings cannot be added.
	exclusive := w.rules.own > 0 && !r.mapping && (typ == gauge || typ == meterReader)
	if exclusive {
		w.id = append(w.id, key...)
	}
	bounds := w.cfg.Histogram.Buckets
	if len(r.Buckets) > 0 {
		bounds = r.Buckets
	}

	w.mu.Lock()
	defer w.mu.Unlock()
	slot, added := w.series.Get(w.id)
	if slot == nil && w.makeRoom() {
		slot, added = w.series.Get(w.id)
	}
	if slot == nil {
		if w.overflow.Dropped == 0 {
			w.overflow = problem.New(w.full.Reason, 0, w.full.Cause, key)
			w.overflow.Line = w.line
		}
		w.overflow.Dropped++
		return nil
	}
	if added {
		s := &aggregate{typ: typ, name: string(name), unit: unit, attrs: w.tags.attrs(), born: w.opened, updated: w.opened, cumulative: w.cfg.Temporality == Cumulative}
		if typ == sample {
			s.samples = new(histogram.Recorder)
			s.samples.SetBounds(bounds)
		}
		if exclusive {
			var suffix string
			s.claims, suffix = w.names.Claim(string(key), func(suffix string) []string {
				return []string{string(identify(nil, []byte(series.Suffixed(s.name, "_", suffix))))}
			})
			if s.name = series.Suffixed(s.name, "_", suffix); suffix != "" {
				w.problem(series.Collided(s.name))
			}
		}
		*slot = w.enlist(s)
	}
	s := *slot
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pins++; s.rule == nil || s.rule.version < r.version {
		s.rule, s.bounds = r, bounds // the first rule decides, until the mapping file changes
	}
	s.plain = s.plain || w.fields.typ == plainC
	s.fractional = s.fractional || r.scale.fractional()
	if typ == meter && r.Monotonic != nil && !*r.Monotonic {
		s.becomeLevel()
	}
	return s
}
