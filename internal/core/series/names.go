package series

import (
	"hash/maphash"
	"slices"
	"strconv"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// Names keeps series apart whose names clean up to the same text. The first
// owner keeps the plain name for as long as it lives.
type Names struct {
	// held goes by a name's hash. Two names with one hash would only cost the second a suffix.
	held map[uint64]claim
	// seriesAt returns the series at a place in its table, or nil. Only ClaimFor needs it.
	seriesAt func(place int32) *Series
}

// claim has no pointer, for the reason given at index.
type claim struct {
	place int32  // of the series that claimed the name last
	owner uint32 // a hash
	refs  int32
}

// Claims are some names that have been claimed.
type Claims []uint64

// Claim reserves for owner the names that spell returns, and adds them to claims. It returns
// the suffix that made them free, which is empty if the plain names were.
// One owner may claim a name many times, and must release it as often.
func (n *Names) Claim(claims *Claims, owner string, spell func(suffix string) []string) (suffix string) {
	suffix, _ = n.claim(0, claims, owner, spell)
	return suffix
}

// ClaimFor is Claim for a series. If there is a suffix, rival is the series that
// last claimed the plain name, unless that series has gone.
func (n *Names) ClaimFor(series *Series, owner string, spell func(suffix string) []string) (suffix string, rival *Origin) {
	suffix, contested := n.claim(series.place, &series.claims, owner, spell)
	if suffix == "" {
		return "", nil
	}
	if holder := n.seriesAt(n.held[contested].place); holder != nil && slices.Contains(holder.claims, contested) {
		rival = holder.origin()
	}
	return suffix, rival
}

// claim returns, beside any suffix, the hash of a plain name that was taken.
func (n *Names) claim(place int32, claims *Claims, owner string, spell func(suffix string) []string) (suffix string, contested uint64) {
	if n.held == nil {
		n.held = map[uint64]claim{}
	}
	id := uint32(maphash.String(seed, owner))
	taken := func(name string) bool {
		h, held := n.held[maphash.String(seed, name)]
		return held && h.owner != id
	}
	names := spell("")
	if i := slices.IndexFunc(names, taken); i >= 0 {
		contested = maphash.String(seed, names[i])
		for try := 0; slices.ContainsFunc(names, taken); try++ {
			suffix = Hash(owner + strconv.Itoa(try))
			names = spell(suffix)
		}
	}
	*claims = append(make(Claims, 0, len(*claims)+len(names)), *claims...)
	for _, name := range names {
		hash := maphash.String(seed, name)
		n.held[hash] = claim{place, id, n.held[hash].refs + 1}
		*claims = append(*claims, hash)
	}
	return suffix, contested
}

// Release undoes each Claim that added to claims.
func (n *Names) Release(claims Claims) {
	for _, hash := range claims {
		if h := n.held[hash]; h.refs > 1 {
			h.refs--
			n.held[hash] = h
		} else {
			delete(n.held, hash)
		}
	}
}

// Suffixed returns name, followed by sep and suffix if there is a suffix.
func Suffixed(name, sep, suffix string) string {
	if suffix == "" {
		return name
	}
	return name + sep + suffix
}

// Collided is the warning for a series that was given a suffix.
func Collided(name string) translate.Problem {
	return problem.New(translate.Collision, 0, "another series has the same name, so this one gets a suffix", name)
}
