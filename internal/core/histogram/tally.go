package histogram

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"
)

// Keys number the buckets of all finite values at fineScale, in order.
const (
	zeroKey = 1 << 16
	keys    = 2 * zeroKey
)

func keyOf(v float64) int32 {
	switch {
	case v > smallestNormal:
		return zeroKey + (zeroKey/2 + fineIndex(v))
	case v < -smallestNormal:
		return zeroKey - (zeroKey/2 + fineIndex(-v))
	}
	return zeroKey
}

// middle returns the value that is relatively nearest to all of a bucket's.
func middle(key int32) float64 {
	signed := key - zeroKey
	if signed == 0 {
		return 0
	}
	return math.Copysign(lowerBound(2*(max(signed, -signed)-zeroKey/2)+1, fineScale+1), float64(signed))
}

// tallyBuckets bounds a tally's memory. It is enough for values that span a factor of 10^19.
const tallyBuckets = 2048

// tally is the buckets and the extremes of some samples, at rest. The zero value has none.
type tally struct {
	least, most float64
	// data has a byte for each bucket that holds samples: its distance from the one before, and its
	// count. Either is 0 there if it does not fit, and then follows as a varint.
	data []byte
}

const countBits = 6

// board is where tallies and samples are added up. It has a place for every key, so that needs no search.
type board struct {
	least, most float64
	total       uint64
	counts      [keys]uint64
	// filled has a bit for each count that is not 0.
	filled [keys / 64]uint64
	data   []byte
}

// boards holds empty boards. A sync.Pool would drop them, and each is a megabyte.
var boards = make(chan *board, 16)

func takeBoard() (b *board) {
	select {
	case b = <-boards:
	default:
		b = new(board)
	}
	b.least, b.most = math.Inf(1), math.Inf(-1)
	b.total = 0
	return b
}

// drain empties the board's buckets, and calls each with those that had samples, in order.
func (b *board) drain(each func(key int32, n uint64)) {
	first, words := b.words()
	for i, rest := range words {
		for ; rest != 0; rest &= rest - 1 {
			key := (first+int32(i))*64 + int32(bits.TrailingZeros64(rest))
			each(key, b.counts[key])
			b.counts[key] = 0
		}
	}
	clear(words)
}

// words returns the part of filled that has bits, and its place.
func (b *board) words() (first int32, words []uint64) {
	if b.total == 0 {
		return 0, nil
	}
	first = keyOf(b.least) / 64
	return first, b.filled[first : keyOf(b.most)/64+1]
}

func (b *board) giveBack() {
	select {
	case boards <- b:
	default:
	}
}

func (b *board) count(key int32, n uint64) {
	at := uint32(key) % keys
	b.counts[at] += n
	b.filled[at/64] |= 1 << (at % 64)
	b.total += n
}

func (b *board) addSamples(values []float64, n uint64) {
	for _, v := range values {
		b.least = min(b.least, v)
		b.most = max(b.most, v)
		b.count(keyOf(v), n)
	}
}

func (b *board) add(t *tally) {
	if len(t.data) == 0 {
		return
	}
	b.least = min(b.least, t.least)
	b.most = max(b.most, t.most)
	var key int32
	for data := t.data; len(data) > 0; {
		distance, n := uint64(data[0]>>countBits), uint64(data[0]%(1<<countBits))
		data = data[1:]
		if distance == 0 {
			distance, data = cutUvarint(data)
		}
		if n == 0 {
			n, data = cutUvarint(data)
		}
		key += int32(distance)
		b.count(key, n)
	}
}

func cutUvarint(data []byte) (uint64, []byte) {
	n, size := binary.Uvarint(data)
	return n, data[size:]
}

// moveTo empties the board into t. Past tallyBuckets, the lowest buckets are joined.
func (b *board) moveTo(t *tally) {
	excess := -tallyBuckets
	_, words := b.words()
	for _, word := range words {
		excess += bits.OnesCount64(word)
	}
	data := b.data[:0]
	var before int32
	var joined uint64
	b.drain(func(key int32, n uint64) {
		if excess > 0 {
			excess--
			joined += n
			return
		}
		data = appendBucket(data, uint64(key-before), n+joined)
		before = key
		joined = 0
	})
	b.data = data
	if len(data) > cap(t.data) {
		t.data = slices.Grow([]byte(nil), len(data)) // append would double it
	}
	*t = tally{b.least, b.most, append(t.data[:0], data...)}
}

func appendBucket(data []byte, distance, n uint64) []byte {
	const farthest, most = 1<<(8-countBits) - 1, 1<<countBits - 1
	at := len(data)
	data = append(data, 0)
	if distance <= farthest {
		data[at] = byte(distance << countBits)
	} else {
		data = binary.AppendUvarint(data, distance)
	}
	if n <= most {
		data[at] |= byte(n)
	} else {
		data = binary.AppendUvarint(data, n)
	}
	return data
}
