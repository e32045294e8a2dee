package statshero_test

import (
	"maps"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		string(testkit.SplitFrames(testkit.Capture(f, "statshero/client.shp"))[1]),
		"a:2|c|#k:v,f|c:id|T5\na:-1|c|T4\nJ::m,k=v:0.5|c\na.[k=v]b:1:2|d|@0.5:3|g\na;k=v:u|s\n_e{1,1}:a|b\n_sc|a|0",
		"c:9e99|c\nc:9e99|c", "a:1|c|@0.3\nb:-2|g\nc:1e-300|ms\nc:-9e99|h|@0.001", frame("a:1|mr") + "1|3\nb:", gzipFrame(f, "a:4|m\n"),
	} {
		f.Add(seed, uint8(5))
	}
	mapping := testkit.Write(f, "mapping.yaml", "mappings: [{match: a.*, name: a, labels: {k: $1}, scale: 2}, {match: (.)b, match_type: regex, name: $1}]")
	f.Fuzz(func(t *testing.T, data string, cut uint8) {
		cached, uncached := newAggregator(t, statshero.AggregatorConfig{}), newAggregator(t, statshero.AggregatorConfig{})
		uncached.Uncached()
		// Sums depend on the order of adding, but which lines count, and for which series, does not.
		var got, want testkit.Problems
		names := func(a *statshero.Aggregator, problems *testkit.Problems) []string {
			return slices.Sorted(maps.Keys(testkit.Values(interval(a, 1, problems.Report, data, data, frame(data), frame(data)))))
		}
		require.Equal(t, names(uncached, &want), names(cached, &got))
		require.Equal(t, want.All(), got.All())

		a := newAggregator(t, statshero.AggregatorConfig{Preset: statshero.PresetStatsHero, MappingFile: []string{"", mapping}[cut%2]})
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

func FuzzMappingFile(f *testing.F) {
	f.Add("defaults: {ttl: 1m, glob_disable_ordering: true}\nmappings:\n- {match: '*.*', name: a_$2, labels: {k: $1}, observer_type: histogram}\n- {match: (x)?b, match_type: regex, name: $1}")
	path := testkit.Write(f, "mapping.yaml", "")
	f.Fuzz(func(t *testing.T, content string) {
		require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
		if a, err := statshero.NewAggregator(statshero.AggregatorConfig{MappingFile: path}, epoch); err == nil {
			testkit.Valid(t, interval(a, 1, testkit.Ignore, "a.b:1|c\nb:2|ms|#k:v\na:3|g", frame("a.b:4|mr")))
		} else {
			require.ErrorContains(t, err, "mapping_file: "+path)
		}
	})
}
