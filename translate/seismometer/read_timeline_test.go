package seismometer_test

import (
	"fmt"
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

func TestNoClockHidesTheCurrentStateOrSplitsAMessage(t *testing.T) {
	type step struct {
		offset int // of the sender's clock, in seconds
		state  string
		want   string
	}
	for name, steps := range map[string][]step{
		"two hours ahead once":  {{7200, "ok", "ok"}, {0, "down", "down"}, {0, "ok", "ok"}},
		"a little ahead once":   {{50, "down", "down"}, {0, "ok", "ok"}},
		"always ahead":          {{7200, "ok", "ok"}, {7200, "down", "down"}, {7200 - 15, "ok", "down"}},
		"a late message":        {{0, "down", "down"}, {-600, "ok", "down"}, {0, "ok", "ok"}},
		"a late error":          {{0, "ok", "ok"}, {-600, "down", "ok"}},
		"set to the wrong zone": {{0, "ok", "ok"}, {-7200, "down", "down"}, {-7200, "ok", "ok"}},
		"stepped back":          {{0, "down", "down"}, {-600, "ok", "down"}, {-600, "ok", "ok"}},
	} {
		synctest.Test(t, func(t *testing.T) {
			d, err := seismometer.NewDecoder(seismometer.DecoderConfig{})
			require.NoError(t, err)
			// As the prometheus exporter does, keep the point with the latest time.
			shown := map[string]translate.Point{}
			for _, s := range steps {
				time.Sleep(10 * time.Second)
				severity := map[string]string{"ok": "expected", "down": "error"}
				line := event(int(time.Now().Unix())+s.offset, fmt.Sprintf(
					`"state":{"value":%q,"severity":%q},"vset":{"n":{"value":1,"type":"differential"},"v":{"value":2}}`, s.state, severity[s.state]))
				d.Read([]byte(line), netip.AddrPort{}, testkit.Ignore)
				batch, _ := d.Take()
				assert.Equal(t, parse(t, []string{line}), parse(t, encode(t, seismometer.EncoderConfig{}, testkit.Strict(t), batch)), name)
				for _, label := range []string{"gauge a.severity", "gauge a.state{state=ok}", "gauge a.state{state=down}"} {
					for _, p := range testkit.Points(batch, label) {
						assert.LessOrEqual(t, p.Time, time.Now().Add(time.Minute).UnixNano())
						if p.Time >= shown[label].Time {
							shown[label] = p
						}
					}
				}
				down := map[string]int64{"ok": 0, "down": 1}[s.want]
				assert.Equal(t, [3]int64{2 * down, 1 - down, down}, [3]int64{
					shown["gauge a.severity"].Value.Int64(), shown["gauge a.state{state=ok}"].Value.Int64(), shown["gauge a.state{state=down}"].Value.Int64(),
				}, "%s: %v", name, s)
			}
		})
	}
}
