package intake

import (
	"encoding/binary"
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/legacybridge/legacybridge/translate/statshero/internal/aggregate"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// shapeCache maps the shapes of lines to their series. It may forget a shape,
// which is then parsed and bound again.
//
// With thousands of keys in random order, a line's cost is in cache misses. So
// each shape has a cell in one slice of bytes, holding the shape and its latest
// sum, or pointing at its latest samples. Cells are emptied into their series when
// they are full, and before each flush.
type shapeCache struct {
	table  *aggregate.Table
	counts *Counts
	// idle is set while no cell is pinned.
	idle bool
	// secret keeps a sender from choosing shapes that collide.
	secret [2]uint64
	// slots is an open-addressed table. A slot is a shape's hash over its cell's offset, or 0.
	slots    []uint64
	cells    []byte
	bindings []binding
	// samples holds the cells' buffers for this interval. They are apart so that the cells, which every line must read, stay small.
	samples []float64
	fetched byte // only keeps early reads from being optimised away
}

// shape is a line without its values.
type shape struct {
	head, tail []byte
	// context is 1 inside a frame, plus twice the sender's number with split_by_sender.
	context uint32
}

// A cell is a header, and then the shape's head and tail.
const (
	cellSizes   = 0  // uint64: the context, and the sizes of head and tail
	cellValue   = 8  // uint64: a meter's sum of whole values, or where a histogram's buffer is in samples
	cellBinding = 16 // uint32: its index in bindings
	cellState   = 20 // unpinned until its first line, and then its mode
	cellHeld    = 21 // the number of values that it holds
	cellRoom    = 22 // the size of the buffer
	cellHeader  = 23

	// A cell gets the large buffer once it has filled the small one, which most keys are too quiet to do.
	smallBuffer, largeBuffer = 8, 32
	// maxCells keeps offsets within 32 bits.
	maxCells = 1 << 27
)

// The modes say what a cell does with a value. A cell that has one keeps its series alive.
const (
	unpinned = iota
	passes   // to the series at once: gauges must stay in order
	adds
	buffers
)

var le = binary.LittleEndian

func newShapeCache(table *aggregate.Table, counts *Counts) shapeCache {
	// No cell is at offset 0.
	return shapeCache{table: table, counts: counts, secret: [2]uint64{rand.Uint64(), rand.Uint64()}, slots: make([]uint64, 64), cells: make([]byte, cellHeader)}
}

func sizes(head, tail int, context uint32) uint64 {
	return uint64(context)<<32 | uint64(min(head, math.MaxUint16))<<16 | uint64(min(tail, math.MaxUint16))
}

func (c *shapeCache) hash(head, tail []byte, context uint32) uint32 {
	h := sizes(len(head), len(tail), context) ^ c.secret[1]
	if n := len(tail); n > 3 {
		h = fold(h, c.secret[0], tail)
	} else if n > 0 { // only a type, as most are
		h += uint64(tail[0])<<40 | uint64(tail[n/2])<<48 | uint64(tail[n-1])<<56
	}
	return uint32(fold(h, c.secret[0], head))
}

// fold mixes text into h, as wyhash does, at one multiplication for 16 bytes.
func fold(h, secret uint64, text []byte) uint64 {
	var a, b uint64
	switch n := len(text); {
	case n > 16:
		a, b = le.Uint64(text[n-16:]), le.Uint64(text[n-8:])
		for ; len(text) > 16; text = text[16:] {
			hi, lo := bits.Mul64(le.Uint64(text)^secret, le.Uint64(text[8:])^h)
			h = hi ^ lo
		}
	case n >= 8:
		a, b = le.Uint64(text), le.Uint64(text[n-8:])
	case n >= 4:
		a, b = uint64(le.Uint32(text)), uint64(le.Uint32(text[n-4:]))
	case n > 0:
		a = uint64(text[0])<<16 | uint64(text[n/2])<<8 | uint64(text[n-1])
	}
	hi, lo := bits.Mul64(a^secret, b^h)
	return hi ^ lo
}

// lookUp sets the hash and the cell of each line that has a tail. The cell is 0 if
// it is not the first with that hash.
func (c *shapeCache) lookUp(group []wire.Scanned, body []byte, context uint32) {
	for i := range group {
		if l := &group[i]; l.Tail != 0 {
			l.Hash = c.hash(body[l.Start:l.Colon], body[l.Tail:l.End], context)
		}
	}
	for i := range group {
		group[i].Cell = c.candidate(group[i].Hash)
	}
	cells, fetched := c.cells, byte(0)
	for i := range group {
		l := &group[i]
		fetched += cells[l.Cell] + cells[min(int(l.Cell)+cellHeader+int(l.End-l.Start), len(cells)-1)]
	}
	c.fetched = fetched
	for i := range group {
		if l := &group[i]; l.Tail == 0 || !holds(cells[l.Cell:], body[l.Start:l.Colon], body[l.Tail:l.End], context) {
			l.Cell = 0
		}
	}
}

// candidate returns the first cell with a hash, or 0.
func (c *shapeCache) candidate(hash uint32) uint32 {
	for mask, i := uint32(len(c.slots)-1), hash; ; i++ {
		if slot := c.slots[i&mask]; slot == 0 || uint32(slot>>32) == hash {
			return uint32(slot)
		}
	}
}

// holds reports whether a cell is a shape's.
func holds(cell, head, tail []byte, context uint32) bool {
	return le.Uint64(cell) == sizes(len(head), len(tail), context) && string(cell[cellHeader:][:len(head)]) == string(head) &&
		string(cell[cellHeader+len(head):][:len(tail)]) == string(tail)
}

// find returns a shape's cell, or 0.
func (c *shapeCache) find(s *shape, hash uint32) uint32 {
	for mask, i := uint32(len(c.slots)-1), hash; c.slots[i&mask] != 0; i++ {
		if slot := c.slots[i&mask]; uint32(slot>>32) == hash && holds(c.cells[uint32(slot):], s.head, s.tail, s.context) {
			return uint32(slot)
		}
	}
	return 0
}

func (c *shapeCache) shape(cell uint32) shape {
	n, text := le.Uint64(c.cells[cell+cellSizes:]), c.cells[cell+cellHeader:]
	return shape{text[:uint16(n>>16)], text[uint16(n>>16):][:uint16(n)], uint32(n >> 32)}
}

func (c *shapeCache) binding(cell uint32) *binding {
	return &c.bindings[le.Uint32(c.cells[cell+cellBinding:])]
}

// put adds a shape that is not there and returns its cell, or 0 if it is too large.
func (c *shapeCache) put(s *shape, hash uint32, b *binding) uint32 {
	if len(c.cells) > maxCells || len(s.head)+len(s.tail) > 4*wire.MaxKey {
		return 0
	}
	if len(c.bindings) >= len(c.slots)/2 {
		old := c.slots
		c.slots = make([]uint64, 2*len(old))
		for _, slot := range old {
			if slot != 0 {
				c.place(slot)
			}
		}
	}
	c.cells = grown(c.cells, cellHeader+len(s.head)+len(s.tail))
	c.bindings = grown(c.bindings, 1)
	cell := uint32(len(c.cells))
	c.place(uint64(hash)<<32 | uint64(cell))
	c.cells = le.AppendUint64(le.AppendUint64(c.cells, sizes(len(s.head), len(s.tail), s.context)), 0)
	c.cells = append(append(append(le.AppendUint32(c.cells, uint32(len(c.bindings))), unpinned, 0, 0), s.head...), s.tail...)
	c.bindings = append(c.bindings, *b)
	return cell
}

// grown returns s with room for n more. It doubles a small slice, which append would copy five times over, and leaves a large one little to spare.
func grown[T any](s []T, n int) []T {
	if len(s)+n <= cap(s) {
		return s
	}
	return append(make([]T, 0, len(s)+n+max(min(len(s), 1<<14), len(s)/4)), s...)
}

func (c *shapeCache) place(slot uint64) {
	mask, i := uint32(len(c.slots)-1), uint32(slot>>32)
	for c.slots[i&mask] != 0 {
		i++
	}
	c.slots[i&mask] = slot
}

func (c *shapeCache) header(cell uint32) *[cellHeader]byte {
	return (*[cellHeader]byte)(c.cells[cell:])
}

// pinned yields the cells that have a mode.
func (c *shapeCache) pinned(yield func(cell uint32) bool) {
	for cell := uint32(cellHeader); !c.idle && int(cell) < len(c.cells); {
		if c.cells[cell+cellState] != unpinned && !yield(cell) {
			return
		}
		s := c.shape(cell)
		cell += uint32(cellHeader + len(s.head) + len(s.tail))
	}
}
