package serve

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"hash/crc32"
	"iter"
	"strconv"
	"strings"
	"sync"
)

func acceptsGzip(header []string) bool {
	for coding := range strings.SplitSeq(strings.Join(header, ","), ",") {
		name, weight, weighted := strings.Cut(coding, ";")
		q, _ := strconv.ParseFloat(strings.TrimPrefix(strings.TrimSpace(weight), "q="), 64)
		if strings.EqualFold(strings.TrimSpace(name), "gzip") {
			return !weighted || q > 0
		}
	}
	return false
}

var compressors = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, flate.BestSpeed) // fails only for a bad level
	return w
}}

// gzipped compresses each piece on its own, into one gzip stream. A gzip.Writer
// would hold a megabyte for as long as its reader stalls.
func gzipped(pieces iter.Seq[[]byte]) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		out := bytes.NewBuffer([]byte{0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff})
		var sum, size uint32
		for piece := range pieces {
			sum = crc32.Update(sum, crc32.IEEETable, piece)
			size += uint32(len(piece))
			w := compressors.Get().(*flate.Writer)
			w.Reset(out)
			_, _ = w.Write(piece) // a buffer never fails
			_ = w.Flush()
			compressors.Put(w)
			if !yield(out.Bytes()) {
				return
			}
			out.Reset()
		}
		const lastBlock = "\x01\x00\x00\xff\xff"
		yield(binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(append(out.Bytes(), lastBlock...), sum), size))
	}
}
