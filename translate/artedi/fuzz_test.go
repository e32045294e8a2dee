package artedi_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
)

func FuzzDecode(f *testing.F) {
	f.Add(testkit.Capture(f, "artedi/v2.0.3-edges.txt"))
	f.Add([]byte("# TYPE s summary\ns{quantile=\"0.5\"} 2 0\ns_count 4\nu{a=\"x\"y\",b=\"\"} NaN\n"))
	f.Fuzz(func(t *testing.T, page []byte) {
		metrics, err := newDecoder(t).Decode(page, time.Now(), testkit.Ignore)
		if err != nil {
			return
		}
		testkit.Valid(t, testkit.Batch(metrics...))
		// Whatever is written can be read, with every series apart.
		written, points := write(t, artedi.PageConfig{}, testkit.Ignore, testkit.Batch(metrics...))
		require.Equal(t, points, translate.Measurements(decode(t, testkit.Strict(t), written)), written)
	})
}
