package intake

import (
	"math"

	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// open makes an empty cell, whose series is pinned, ready for values.
func (c *shapeCache) open(cell uint32) {
	c.idle = false
	header := c.header(cell)
	header[cellState] = c.binding(cell).mode()
	if header[cellState] == buffers {
		c.giveBuffer(header, smallBuffer)
	} else {
		clear(header[cellValue:][:8])
	}
}

func (c *shapeCache) giveBuffer(header *[cellHeader]byte, size int) {
	le.PutUint64(header[cellValue:], uint64(len(c.samples)))
	header[cellRoom] = byte(size)
	c.samples = grown(c.samples, size)[:len(c.samples)+size]
}

// addAll adds the values of the lines whose cells take them, and returns the other lines.
func (c *shapeCache) addAll(group []wire.Scanned) (rest wire.List) {
	var counts, samples wire.List
	for i := range group {
		state := c.cells[group[i].Cell+cellState]
		counts.AddIf(state == adds, i)
		samples.AddIf(state == buffers, i)
		rest.AddIf(state < adds, i)
	}
	for _, i := range counts.At[:counts.N] {
		c.addCount(group[i].Cell, group[i].Value)
	}
	for _, i := range samples.At[:samples.N] {
		c.addSample(group[i].Cell, group[i].Value)
	}
	return rest
}

// add offers a cell a value from 0 to 10^15, and reports whether the cell took it.
func (c *shapeCache) add(cell uint32, v float64) bool {
	switch c.cells[cell+cellState] {
	case adds:
		c.addCount(cell, v)
	case buffers:
		c.addSample(cell, v)
	default:
		return false
	}
	return true
}

func (c *shapeCache) addCount(cell uint32, v float64) {
	header, whole := c.header(cell), int64(v)
	if header[cellHeld] == math.MaxUint8 { // so the sum cannot overflow either
		c.empty(cell)
	}
	header[cellHeld]++
	if float64(whole) != v {
		c.binding(cell).fractions += v
		return
	}
	le.PutUint64(header[cellValue:], le.Uint64(header[cellValue:])+uint64(whole))
}

func (c *shapeCache) addSample(cell uint32, v float64) {
	header := c.header(cell)
	if header[cellHeld] == header[cellRoom] {
		c.empty(cell)
		if header[cellRoom] == smallBuffer {
			c.giveBuffer(header, largeBuffer)
		}
	}
	c.samples[le.Uint64(header[cellValue:])+uint64(header[cellHeld])] = v
	header[cellHeld]++
}

// empty moves what a cell holds into its series, and reports whether the series took anything.
func (c *shapeCache) empty(cell uint32) bool {
	header, b := c.header(cell), c.binding(cell)
	held, value := uint64(header[cellHeld]), le.Uint64(header[cellValue:])
	if held == 0 {
		return false
	}
	header[cellHeld] = 0
	c.counts.take(b, held)
	if header[cellState] == buffers {
		return c.table.AddSamples(b.to, &b.Feed, c.samples[value:value+held])
	}
	taken := c.table.AddCounts(b.to, &b.Feed, int64(value), b.fractions)
	b.fractions = 0
	clear(header[cellValue:][:8])
	return taken
}

// date tells a cell's series that it has had all its lines up to the table's present age.
func (c *shapeCache) date(cell uint32) {
	if to := c.binding(cell).to; to != nil {
		c.table.Date(to)
	}
}

// drain empties every cell. A cell that held nothing is unpinned, so that its series may
// expire. The series of any other cannot expire before the next drain.
func (c *shapeCache) drain() {
	idle := true
	for cell := range c.pinned {
		held := c.empty(cell)
		c.date(cell)
		if !held {
			c.cells[cell+cellState] = unpinned
			c.binding(cell).unpin()
		}
		idle = idle && !held
	}
	c.idle = idle
	c.samples = c.samples[:0]
	for cell := range c.pinned {
		c.open(cell)
	}
}

// release empties and unpins every cell, and returns a new cache with the shapes of those that were pinned.
func (c *shapeCache) release() shapeCache {
	kept := newShapeCache(c.table, c.counts)
	for cell := range c.pinned {
		c.empty(cell)
		c.date(cell)
		c.binding(cell).unpin()
		s := c.shape(cell)
		kept.put(&s, kept.hash(s.head, s.tail, s.context), c.binding(cell))
	}
	return kept
}
