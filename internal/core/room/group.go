package room

import (
	"math/bits"
	"strings"
)

// Group stands for the metrics whose names differ only in components that have digits.
type Group uint64

// GroupOf returns a hash of a name's Pattern. Each line of a flood needs one, so it takes a single pass.
func GroupOf[N string | []byte](name N) Group {
	separator := separatorOf(name)
	var hash, component uint64
	for i := 0; i < len(name); i++ {
		switch c := name[i]; {
		case c == separator:
			hash = mix(hash, component)
			component = 0
		case c-'0' <= 9:
			component = '*'
			for i+1 < len(name) && name[i+1] != separator {
				i++
			}
		default:
			component = bits.RotateLeft64(component, 7) + uint64(c)
		}
	}
	return Group(mix(hash, component) + uint64(separator))
}

func mix(hash, component uint64) uint64 {
	high, low := bits.Mul64(hash+component+1, 0x9e3779b97f4a7c15)
	return high ^ low
}

// Pattern returns a name with "*" for each component that has a digit.
func Pattern(name string) string {
	separator := string(separatorOf(name))
	components := strings.Split(name, separator)
	for i, c := range components {
		if strings.ContainsAny(c, "0123456789") {
			components[i] = "*"
		}
	}
	return strings.Join(components, separator)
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
