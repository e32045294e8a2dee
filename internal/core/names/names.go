// Package names gives each series a name that no other has.
package names

import (
	"fmt"
	"hash/fnv"
	"hash/maphash"
	"slices"
	"strconv"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/undo"
	"github.com/legacybridge/legacybridge/translate"
)

// Registry keeps series apart whose names clean up to the same text. The first
// owner keeps the plain name for as long as it lives. The zero value is ready.
type Registry struct {
	// Journal, if set, records each claim and release.
	Journal *undo.Journal
	// held goes by a name's hash. Two names with one hash would only cost the second a suffix.
	held map[uint64]claim
}

var seed = maphash.MakeSeed()

// claim has no pointer, so that the garbage collector need not read the map.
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
func (n *Registry) Claim(claims *Claims, owner string, spell func(suffix string) []string) (suffix string) {
	suffix, _ = n.ClaimAt(0, claims, owner, spell)
	return suffix
}

// Rival is a plain name that was taken, and the place of the series that claimed it last.
type Rival struct {
	Name  uint64
	Place int32
}

// ClaimAt is Claim for the series at a place in its table. rival is set if there is a suffix.
func (n *Registry) ClaimAt(place int32, claims *Claims, owner string, spell func(suffix string) []string) (suffix string, rival Rival) {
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
		rival.Name = maphash.String(seed, names[i])
		rival.Place = n.held[rival.Name].place
		for try := 0; slices.ContainsFunc(names, taken); try++ {
			suffix = Hash(owner + strconv.Itoa(try))
			names = spell(suffix)
		}
	}
	undo.Save(n.Journal, claims)
	*claims = append(make(Claims, 0, len(*claims)+len(names)), *claims...)
	for _, name := range names {
		hash := maphash.String(seed, name)
		undo.Set(n.Journal, n.held, hash, claim{place, id, n.held[hash].refs + 1})
		*claims = append(*claims, hash)
	}
	return suffix, rival
}

// Holder returns the place of the series that claimed a name last, if the name is held.
func (n *Registry) Holder(name string) (_ Rival, held bool) {
	hash := maphash.String(seed, name)
	c, held := n.held[hash]
	return Rival{hash, c.place}, held
}

// Release undoes each Claim that added to claims.
func (n *Registry) Release(claims Claims) {
	for _, hash := range claims {
		if h := n.held[hash]; h.refs > 1 {
			h.refs--
			undo.Set(n.Journal, n.held, hash, h)
		} else {
			undo.Delete(n.Journal, n.held, hash)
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

// Hash returns eight hexadecimal digits that depend only on identity.
func Hash(identity string) string {
	h := fnv.New32a()
	_, _ = h.Write([]byte(identity)) // a hash's Write never fails
	return fmt.Sprintf("%08x", h.Sum32())
}
