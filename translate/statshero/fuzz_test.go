package statshero_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		string(testkit.SplitFrames(testkit.Capture(f, "statshero/client.shp"))[1]),
		"a:1|c|@0.3\nb:-2|g\nc:1e-300|ms\nc:-9e99|h|@0.001", frame("a:1|mr") + "1|3\nb:", gzipFrame(f, "a:4|m\n"),
	} {
		f.Add(seed, uint8(5))
	}
	f.Fuzz(func(t *testing.T, data string, cut uint8) {
		requireQuickEqualsPlain(t, statshero.AggregatorConfig{}, data)

		a := newAggregator(t, statshero.AggregatorConfig{Preset: statshero.PresetStatsHero})
		consumed, _, ok := a.ReadStream([]byte(data[:min(int(cut), len(data))]), false, nobody, testkit.Ignore)
		if ok {
			rest, _, _ := a.ReadStream([]byte(data[consumed:]), true, nobody, testkit.Ignore)
			require.Equal(t, len(data), consumed+rest)
		}
		batch := interval(a, 1, testkit.Ignore, data, frame(data))
		testkit.Valid(t, batch)
		// Whatever is written can be read.
		e := newEncoder(t, statshero.EncoderConfig{Histograms: statshero.Weighted, MaxPacketSize: 1000})
		read(t, testkit.Strict(t), frames(e, batch, testkit.Ignore)...)
	})
}
