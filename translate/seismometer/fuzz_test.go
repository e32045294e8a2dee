package seismometer

import (
	"bytes"
	"net/netip"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func FuzzRead(f *testing.F) {
	for line := range bytes.Lines(testkit.Capture(f, "seismometer/dumb-probe.jsonl")) {
		f.Add(line)
	}
	f.Add(testkit.Capture(f, "seismometer/messenger-in.txt"))
	f.Add([]byte(`{"v":3,"time":1.5,"event":{"name":"h","vset":{"count":{"value":2,"type":"differential"},"exp_scale":{"value":3},"exp_pos_m4":{"value":2}}}}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		read := func(data []byte, report translate.Reporter) []translate.Resource {
			d, err := NewDecoder(DecoderConfig{Host: "h"})
			require.NoError(t, err)
			d.Read(data, netip.AddrPort{}, report)
			batch, _ := d.Take()
			testkit.Valid(t, batch)
			return batch
		}
		e, err := NewEncoder(EncoderConfig{})
		require.NoError(t, err)
		// Whatever is written can be read.
		for p := range e.Encode(read(data, testkit.Ignore), testkit.Ignore) {
			read(p.Data, func(problem translate.Problem) { require.Zero(t, problem.Dropped, "%v in %s", problem, p.Data) })
		}
	})
}

func FuzzTagFile(f *testing.F) {
	f.Add(testkit.Capture(f, "seismometer/messenger.tags"), "web01.nginx.requests.active")
	f.Fuzz(func(t *testing.T, file []byte, tag string) {
		tags, err := parseTags(file)
		if err != nil {
			require.Regexp(t, `^line \d+: |inside a character`, err.Error())
			return
		}
		for key, part := range tags.match(tag, "") {
			require.NotEmpty(t, key)
			require.Contains(t, tag, part)
		}
	})
}
