package room

import (
	"iter"
	"math/bits"
	"strings"
)

// Group is a hash that stands for the metrics whose names differ only in some components.
type Group uint64

// groups are the two that a name is in, the wider one first. With the common components "page" and "views",
// page.home.17.views has the shape page.*.*.views, and is the metric page.home.*.views.
type groups [2]Group

const (
	byShape  = iota // only common components count
	byMetric        // all components count but those with a digit
)

// GroupOf returns the group of the names that differ from this one only in components with a digit.
func GroupOf(name string) Group { return groupsOf(name, nil)[byMetric] }

// vocabulary has the hashes of the components that are common among some names.
type vocabulary map[uint64]bool

// commonIn returns the components that more than a share of some names have in one position.
func commonIn(names []string, share float64) vocabulary {
	counts, common := map[uint64]float64{}, vocabulary{}
	for _, name := range names {
		for component := range components(name) {
			counts[component]++
			if counts[component] > share*float64(len(names)) {
				common[component] = true
			}
		}
	}
	return common
}

func groupsOf[N string | []byte](name N, common vocabulary) groups {
	var shape, metric uint64
	for component := range components(name) {
		metric = mix(metric, component)
		if !common[component] {
			component = 0
		}
		shape = mix(shape, component)
	}
	return groups{Group(shape), Group(^metric)}
}

// components yields a hash of each component and its position. All components with a digit are alike.
func components[N string | []byte](name N) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		separator := separatorOf(name)
		for i, position := 0, uint64(separator)<<32; i <= len(name); i, position = i+1, position+1 {
			text, numbered := uint64(0), false
			for ; i < len(name) && name[i] != separator; i++ {
				text = bits.RotateLeft64(text, 7) + uint64(name[i])
				numbered = numbered || name[i]-'0' <= 9
			}
			if numbered {
				text = '*'
			}
			if !yield(mix(mix(0, position), text)) {
				return
			}
		}
	}
}

func mix(hash, component uint64) uint64 {
	high, low := bits.Mul64(hash+component+1, 0x9e3779b97f4a7c15)
	return high ^ low
}

// patternOf returns names of one group with "*" for each component in which they differ, and whether all those have digits.
func patternOf(names []string) (pattern string, numbered bool) {
	separator := string(separatorOf(names[0]))
	first, numbered := strings.Split(names[0], separator), true
	shown := strings.Split(names[0], separator)
	for _, name := range names[1:] {
		for i, c := range strings.Split(name, separator) {
			if i < len(first) && c != first[i] {
				shown[i] = "*"
				numbered = numbered && GroupOf(name) == GroupOf(names[0])
			}
		}
	}
	return strings.Join(shown, separator), numbered
}

// separatorOf returns the slash of a path or else a dot. A name with no dot is spelled for Prometheus.
func separatorOf[N string | []byte](name N) byte {
	if len(name) > 0 && name[0] == '/' {
		return '/'
	}
	for i := range len(name) {
		if name[i] == '.' {
			return '.'
		}
	}
	return '_'
}
