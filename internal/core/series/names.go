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
	held map[string]claim
}

type claim struct {
	owner  uint64 // a hash
	series *Series
	refs   int
}

// Claim reserves for owner the names that spell returns, and returns them with
// the suffix that made them free. The suffix is empty if the plain names were.
// One owner may claim a name many times, and must release it as often.
func (n *Names) Claim(owner string, spell func(suffix string) []string) (names []string, suffix string) {
	names, suffix, _ = n.ClaimFor(nil, owner, spell)
	return names, suffix
}

// ClaimFor is Claim for a series. If there is a suffix, rival is the series that
// last claimed the plain name, unless that series has gone.
func (n *Names) ClaimFor(series *Series, owner string, spell func(suffix string) []string) (names []string, suffix string, rival *Origin) {
	if n.held == nil {
		n.held = map[string]claim{}
	}
	id := maphash.String(seed, owner)
	taken := func(name string) bool {
		h, held := n.held[name]
		if !held || h.owner == id {
			return false
		}
		if suffix == "" && h.series != nil && h.series.family != nil {
			rival = h.series.origin()
		}
		return true
	}
	for try := 0; ; try++ {
		if names = spell(suffix); !slices.ContainsFunc(names, taken) {
			break
		}
		suffix = Hash(owner + strconv.Itoa(try))
	}
	for _, name := range names {
		n.held[name] = claim{id, series, n.held[name].refs + 1}
	}
	return names, suffix, rival
}

// Release undoes a Claim.
func (n *Names) Release(names []string) {
	for _, name := range names {
		if h := n.held[name]; h.refs > 1 {
			h.refs--
			n.held[name] = h
		} else {
			delete(n.held, name)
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
