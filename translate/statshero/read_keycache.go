package statshero

import (
	"encoding/binary"
	"hash/maphash"

	"github.com/legacybridge/legacybridge/translate"
)

// keyCache maps keys to what the rules make of them. It may forget a key, which
// is then bound again.
//
// With thousands of keys in random order, a line's cost is in cache misses. So
// each key has a cell in one slice of bytes, holding both the key and what has
// been added to it lately: a line touches one slot and one cell. Cells are
// emptied into their series when they are full, and before each flush.
type keyCache struct {
	seed maphash.Seed
	// slots is an open-addressed table. A slot is the top half of a key's hash
	// over its cell's offset, or 0.
	slots    []uint64
	cells    []byte
	bindings []binding
}

// A cell is a header, the key, and room for a meter's count or for samples.
const (
	cellBinding = 0 // uint32: its index in bindings
	cellKeySize = 4 // uint16
	cellType    = 6 // wireType, with cellClosed
	cellHeld    = 7 // the number of samples or, for a meter, 1 if it was written
	cellHeader  = 8

	// cellClosed marks a cell that takes no values itself.
	cellClosed  = 0x80
	cellSamples = 32
	// maxCells keeps offsets within 32 bits.
	maxCells = 1 << 30
)

var (
	le       = binary.LittleEndian
	cellRoom = [wireTypes]int{meter: 8, sample: 2 * cellSamples}
)

func newKeyCache() keyCache {
	// No cell is at offset 0.
	return keyCache{seed: maphash.MakeSeed(), slots: make([]uint64, 64), cells: make([]byte, cellHeader)}
}

// hash is seeded, so that a sender cannot choose keys that collide.
func (c *keyCache) hash(key []byte, typ wireType) uint32 {
	return uint32(maphash.Bytes(c.seed, key)) + uint32(typ)
}

// candidate returns the first cell with a hash, or 0.
func (c *keyCache) candidate(hash uint32) uint32 {
	for mask, i := uint32(len(c.slots)-1), hash; ; i++ {
		if slot := c.slots[i&mask]; slot == 0 || uint32(slot>>32) == hash {
			return uint32(slot)
		}
	}
}

func (c *keyCache) key(cell uint32) []byte {
	return c.cells[cell+cellHeader:][:le.Uint16(c.cells[cell+cellKeySize:])]
}

func (c *keyCache) typ(cell uint32) wireType { return wireType(c.cells[cell+cellType] &^ cellClosed) }

func (c *keyCache) binding(cell uint32) binding {
	return c.bindings[le.Uint32(c.cells[cell+cellBinding:])]
}

func (c *keyCache) get(key []byte, typ wireType) (binding, bool) {
	hash := c.hash(key, typ)
	for mask, i := uint32(len(c.slots)-1), hash; c.slots[i&mask] != 0; i++ {
		slot := c.slots[i&mask]
		if cell := uint32(slot); uint32(slot>>32) == hash && c.typ(cell) == typ && string(c.key(cell)) == string(key) {
			return c.binding(cell), true
		}
	}
	return binding{}, false
}

// put adds a key that is not there, unless the cache is too large.
func (c *keyCache) put(key []byte, typ wireType, b binding) {
	if len(c.cells) > maxCells {
		return
	}
	if len(c.bindings) >= len(c.slots)*5/8 {
		old := c.slots
		c.slots = make([]uint64, 2*len(old))
		for _, slot := range old {
			if slot != 0 {
				c.place(slot)
			}
		}
	}
	c.place(uint64(c.hash(key, typ))<<32 | uint64(len(c.cells)))
	flags := byte(typ)
	if b.to == nil {
		flags |= cellClosed
	}
	c.cells = le.AppendUint16(le.AppendUint32(c.cells, uint32(len(c.bindings))), uint16(len(key)))
	c.cells = append(append(append(c.cells, flags, 0), key...), make([]byte, cellRoom[typ])...)
	c.bindings = append(c.bindings, b)
}

func (c *keyCache) place(slot uint64) {
	mask, i := uint32(len(c.slots)-1), uint32(slot>>32)
	for c.slots[i&mask] != 0 {
		i++
	}
	c.slots[i&mask] = slot
}

// add adds a value to a cell, if that is the key's and is open.
func (c *keyCache) add(cell uint32, key []byte, typ wireType, value uint16) bool {
	b := c.cells[cell:]
	if cell == 0 || b[cellType] != byte(typ) || string(c.key(cell)) != string(key) {
		return false
	}
	room := b[cellHeader+len(key):]
	if typ == meter {
		le.PutUint64(room, le.Uint64(room)+uint64(value))
		b[cellHeld] = 1
		return true
	}
	le.PutUint16(room[2*b[cellHeld]:], value)
	if b[cellHeld]++; b[cellHeld] == cellSamples {
		c.empty(cell)
	}
	return true
}

// empty moves what a cell holds into its series.
func (c *keyCache) empty(cell uint32) {
	held := int(c.cells[cell+cellHeld])
	if held == 0 {
		return
	}
	c.cells[cell+cellHeld] = 0
	b, room := c.binding(cell), c.cells[int(cell)+cellHeader+len(c.key(cell)):]
	if c.typ(cell) == meter {
		b.to.add(&line{value: b.scale.apply(translate.Int(int64(le.Uint64(room))))})
		le.PutUint64(room, 0)
		return
	}
	var values [cellSamples]uint16
	for i := range held {
		values[i] = le.Uint16(room[2*i:])
	}
	if b.to.written = true; b.scale == nil {
		b.to.samples.RecordSmall(values[:held])
		return
	}
	for _, v := range values[:held] {
		b.to.samples.Record(b.scale.apply(translate.Int(int64(v))).Float64(), 1)
	}
}

func (c *keyCache) all(yield func(cell uint32) bool) {
	for cell := uint32(cellHeader); int(cell) < len(c.cells) && yield(cell); {
		cell += uint32(cellHeader + len(c.key(cell)) + cellRoom[c.typ(cell)])
	}
}

// keep forgets the other keys. Every cell must be empty.
func (c *keyCache) keep(wanted func(binding) bool) {
	kept := newKeyCache()
	for cell := range c.all {
		if b := c.binding(cell); wanted(b) {
			kept.put(c.key(cell), c.typ(cell), b)
		}
	}
	*c = kept
}
