package histogram

import "github.com/legacybridge/legacybridge/translate"

// side is a run of buckets. Narrow counts keep thousands of timers in the processor's cache.
type side struct {
	offset int32
	counts []uint16
}

func (s *side) span() span {
	if len(s.counts) == 0 {
		return spanOf(translate.Buckets{})
	}
	return span{s.offset, s.offset + int32(len(s.counts)) - 1}
}

// refit lays the counts out over to, at a scale lower by the given steps. It keeps room for no more than most buckets.
func (s *side) refit(by int32, to span, most int) {
	old, from := s.counts, s.offset
	if to.len() > cap(old) {
		s.counts = make([]uint16, 0, min(to.len()+to.len()/4+8, most))
	}
	s.offset, s.counts = to.lo, s.counts[:to.len()]
	switch {
	case len(old) == 0:
		clear(s.counts)
	case by == 0:
		copy(s.counts[from-to.lo:], old)
		clear(s.counts[:from-to.lo])
		clear(s.counts[int(from-to.lo)+len(old):])
	default:
		var merged [fineBuckets]uint16
		for i, n := range old {
			merged[(from+int32(i))>>by-to.lo] += n
		}
		copy(s.counts, merged[:])
	}
}

// filled returns the counts from the first to the last that is not 0, and the index of the first.
func (s *side) filled() (offset int32, counts []uint16) {
	for offset, counts = s.offset, s.counts; len(counts) > 0 && counts[0] == 0; offset++ {
		counts = counts[1:]
	}
	for len(counts) > 0 && counts[len(counts)-1] == 0 {
		counts = counts[:len(counts)-1]
	}
	return offset, counts
}

func (s *side) trim() {
	offset, counts := s.filled()
	s.offset, s.counts = offset, s.counts[:copy(s.counts, counts)]
}

// take returns the buckets and empties them. The next interval is likely to need
// the same ones, so they stay if keep is set.
func (s *side) take(keep bool) (b translate.Buckets) {
	if offset, counts := s.filled(); len(counts) > 0 {
		b = translate.Buckets{Offset: offset, Counts: widen(counts)}
	}
	clear(s.counts)
	if !keep {
		s.counts = s.counts[:0]
	}
	return b
}

func widen(counts []uint16) []uint64 {
	wide := make([]uint64, len(counts))
	for i, n := range counts {
		wide[i] = uint64(n)
	}
	return wide
}
