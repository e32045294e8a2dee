package glo_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/glo"
)

func FuzzDecode(f *testing.F) {
	f.Add(string(testkit.Capture(f, "glo/cpplib-v4.jsonp")), true)
	f.Add(`{"timestamp":1,"data":[["/a:count","1","d"],["/a:total-duration-us","2"],["/a:max-us","3"]]}`, true)
	for _, bounds := range [][]float64{nil, {2}} {
		f.Add(write(f, 5, testkit.Ignore, testkit.Batch(testkit.In("ms", testkit.Histogram("h", bounds, 1, 3)))), false)
	}
	f.Fuzz(func(t *testing.T, page string, combine bool) {
		metrics, err := newDecoder(t, glo.DecoderConfig{CombineDurations: combine}).Decode([]byte(page), time.Now(), testkit.Ignore)
		if err != nil {
			return
		}
		testkit.Valid(t, testkit.Batch(metrics...))
		// Whatever is written has unique keys, and can be read.
		for _, version := range []int{1, 5} {
			written := write(t, version, testkit.Ignore, testkit.Batch(metrics...))
			decode(t, func(p translate.Problem) { require.Zero(t, p.Dropped, "%v in %s", p, written) }, written)
		}
	})
}
