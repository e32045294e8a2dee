package series

import (
	"hash/maphash"
	"math"
	"slices"

	"github.com/legacybridge/legacybridge/translate"
)

// remembered is how many of a stream's increments are known one by one, at least.
const remembered = 16

// intervals is what a stream of increments has counted. An increment is a repeat only if
// the stream's intervals never overlap, and that very increment is among the last few counted.
type intervals struct {
	// The latest intervals abut, from start to end.
	start, end int64
	// recent has a fingerprint of each of the latest increments.
	recent []uint32
	// overlap is set once two intervals have overlapped, or one has had no length.
	// The stream is then several writers, or counts events, and its times tell nothing.
	overlap bool
}

var seed = maphash.MakeSeed()

func fingerprint(p *translate.Point) uint32 {
	amount := [2]float64{p.Value.Float64()}
	if p.Dist != nil {
		amount = [2]float64{float64(p.Dist.Count), p.Dist.Sum}
	}
	return uint32(maphash.Comparable(seed, [4]uint64{uint64(p.Start), uint64(p.Time), math.Float64bits(amount[0]), math.Float64bits(amount[1])}))
}

func (c *intervals) has(p *translate.Point) bool {
	return p.Start < c.end && slices.Contains(c.recent, fingerprint(p))
}

// add notes an increment. Points of one report are different series that have lost an
// attribute, so they may have one interval.
func (c *intervals) add(p *translate.Point, sameReport bool) {
	if p.Start == 0 || p.Start >= p.Time || (p.Start < c.end && p.Time > c.start && !sameReport) {
		*c = intervals{overlap: true}
	}
	if c.overlap {
		return
	}
	if p.Start > c.end {
		c.start = p.Start
	}
	c.end = max(c.end, p.Time)
	if len(c.recent) == 2*remembered {
		c.recent = slices.Clone(c.recent[remembered:])
	}
	c.recent = append(c.recent, fingerprint(p))
}
