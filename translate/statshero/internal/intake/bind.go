package intake

import (
	"bytes"
	"math"
	"net/netip"

	"github.com/legacybridge/legacybridge/translate/statshero/internal/aggregate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// binding is where the lines of one shape go. A rule drops them if to is nil.
type binding struct {
	to *aggregate.Series
	aggregate.Feed
	// fractions is the sum of a meter's values that are not whole, until its cell is emptied.
	fractions float64
	traits
}

func (b *binding) mode() byte {
	switch t := b.Type.Kind(); {
	case b.to == nil:
	case t == wire.Meter:
		return adds
	case t == wire.Sample && b.Weight <= 1e6: // a larger one could overflow the count, which each line must be told
		return buffers
	}
	return passes
}

func (b *binding) unpin() {
	if b.to != nil {
		b.to.Unpin()
	}
}

// pin returns a shape's pinned binding, or nil if it has none. cell is the shape's,
// or 0 if it is not in the cache; w.fields then has its tail. If the cell returned
// is 0 too, the caller must unpin.
func (w *worker) pin(s *shape, hash, cell uint32) (uint32, *binding, *wire.Error) {
	c := &w.cache
	if cell != 0 {
		if to := c.binding(cell).to; to == nil || w.table.PinAgain(to) {
			c.open(cell)
			return cell, c.binding(cell), nil
		}
		_ = w.fields.Parse(bytes.TrimSuffix(s.tail, []byte{'\r'}), s.context&1 != 0) // this tail has been parsed before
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

// bind finds or makes the series of a key and w.fields, and pins it.
func (w *worker) bind(key []byte, b *binding) (ok bool, _ *wire.Error) {
	var sender netip.Addr
	if w.cfg.SplitBySender {
		sender = w.from.Addr()
	}
	*b = binding{Feed: aggregate.Feed{Type: w.fields.Type, Weight: w.fields.Weight}}
	target, err := w.namer.Name(w.rules, key, &w.fields, sender)
	if target == nil {
		return err == nil, err
	}
	b.Type, b.Scale = target.Type, target.Scale
	b.traits = traits{target.Rule.Unmapped, target.Tagged, uint8(min(target.SkippedTags, math.MaxUint8))}
	b.to = w.table.Pin(w.rules, target, w.problem)
	if b.to == nil {
		if w.overflow.Dropped == 0 {
			w.overflow = w.placed(w.table.Full(0, target.Key))
		}
		w.overflow.Dropped++
	}
	return b.to != nil, nil
}
