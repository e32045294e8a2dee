package room

import "hash/maphash"

// Group stands for the metrics whose names differ only in components that have digits.
type Group uint64

// GroupOf returns the group of a metric's name. It allocates nothing for a name of usual length.
func GroupOf[N string | []byte](name N) Group {
	var few [128]byte
	return Group(maphash.Bytes(seed, appendPattern(few[:0], name)))
}

// Pattern returns a name with "*" for each component that has a digit.
func Pattern(name string) string { return string(appendPattern(nil, name)) }

func appendPattern[N string | []byte](dst []byte, name N) []byte {
	separator, component, digits := separatorOf(name), len(dst), false
	for i := range len(name) {
		switch c := name[i]; {
		case c == separator:
			dst = append(dst, c)
			component = len(dst)
			digits = false
		case digits:
		case c-'0' <= 9:
			dst = append(dst[:component], '*')
			digits = true
		default:
			dst = append(dst, c)
		}
	}
	return dst
}

// separatorOf returns the slash of a path or else a dot. A name with no dot is spelled for Prometheus.
func separatorOf[N string | []byte](name N) byte {
	for i := range len(name) {
		if name[i] == '.' || (name[i] == '/' && i == 0) {
			return name[i]
		}
	}
	return '_'
}
