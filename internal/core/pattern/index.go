package pattern

import "slices"

// maxLiteral bounds the size of the automaton.
const maxLiteral = 48

// Index finds the few patterns that a key may match, in one pass over the key
// however many there are. Each pattern is known by its rarest literal, and an
// Aho-Corasick automaton looks for all of those at once. It is safe for concurrent use.
type Index struct {
	always []int32 // the patterns with no literal
	class  [256]uint8
	width  int32
	// next has a row for each state, and is indexed by its offset plus a class. The
	// offset is negated if the state has patterns, which found then lists.
	next  []int32
	found map[int32][]int32
}

// NewIndex returns the index of some patterns.
func NewIndex(patterns []*Pattern) *Index {
	x := &Index{width: 1, found: map[int32][]int32{}}
	literals := rarestLiterals(patterns)
	for _, literal := range literals {
		for _, c := range []byte(literal) {
			if x.class[c] == 0 { // UTF-8 uses fewer than 255 of the bytes
				x.class[c] = uint8(x.width)
				x.width++
			}
		}
	}
	x.next = make([]int32, x.width)
	for i, literal := range literals {
		var state int32
		for _, c := range []byte(literal) {
			edge := state + int32(x.class[c])
			if x.next[edge] == 0 {
				x.next[edge] = int32(len(x.next))
				x.next = append(x.next, make([]int32, x.width)...)
			}
			state = x.next[edge]
		}
		if literal == "" {
			x.always = append(x.always, int32(i))
		} else {
			x.found[state] = append(x.found[state], int32(i))
		}
	}
	x.addFallbacks()
	return x
}

func rarestLiterals(patterns []*Pattern) []string {
	cut := func(literal string) string { return literal[:min(len(literal), maxLiteral)] }
	cutEnd := func(literal string) string { return literal[max(len(literal)-maxLiteral, 0):] }
	uses := map[string]int{}
	for _, p := range patterns {
		for _, literal := range p.literals {
			uses[cut(literal)]++
			uses[cutEnd(literal)]++
		}
	}
	rarest := make([]string, len(patterns))
	for i, p := range patterns {
		for _, literal := range p.literals {
			for _, l := range [...]string{cut(literal), cutEnd(literal)} {
				if best := rarest[i]; l != "" && (best == "" || uses[l] < uses[best] || (uses[l] == uses[best] && len(l) > len(best))) {
					rarest[i] = l
				}
			}
		}
	}
	return rarest
}

// addFallbacks gives each missing edge that of the longest suffix that has one.
func (x *Index) addFallbacks() {
	type link struct{ state, suffix int32 }
	for queue := []link{{}}; len(queue) > 0; queue = queue[1:] {
		l := queue[0]
		if inherited := x.found[l.suffix]; inherited != nil {
			x.found[l.state] = append(x.found[l.state], inherited...)
		}
		for c := range x.width {
			fallback := x.next[l.suffix+c]
			if l.state == 0 {
				fallback = 0
			}
			if to := x.next[l.state+c]; to != 0 {
				queue = append(queue, link{to, fallback})
			} else {
				x.next[l.state+c] = fallback
			}
		}
	}
	for i, to := range x.next {
		if x.found[to] != nil {
			x.next[i] = -to
		}
	}
}

// Candidates appends to dst[:0], in order, the positions of the patterns that key may match.
func (x *Index) Candidates(dst []int32, key []byte) []int32 {
	dst = append(dst[:0], x.always...)
	if len(x.found) == 0 {
		return dst
	}
	var state int32
	for _, c := range key {
		state = x.next[state+int32(x.class[c])]
		if state < 0 {
			state = -state
			dst = append(dst, x.found[state]...)
		}
	}
	slices.Sort(dst)
	return slices.Compact(dst)
}
