package translate_test

import (
	"fmt"
	"net/netip"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

func TestEncodersUseMemoryInProportionToTheAttributes(t *testing.T) {
	for name, start := range backEnds {
		allocated := func(n int) float64 {
			m, end := testkit.Gauge("g", translate.Int(1)), start(t, settings{})
			for i := range n {
				m.Points[0].Attrs = append(m.Points[0].Attrs, translate.Attr{Key: fmt.Sprintf("k.%06d", i), Value: "v"})
			}
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			end.send(testkit.Batch(m), testkit.Ignore)
			runtime.ReadMemStats(&after)
			return float64(after.TotalAlloc - before.TotalAlloc)
		}
		assert.Less(t, allocated(20_000)/allocated(2000), 20.0, name)
	}
}

func TestALocationHasALimitedNumberOfKeys(t *testing.T) {
	d, err := seismometer.NewDecoder(seismometer.DecoderConfig{})
	require.NoError(t, err)
	var keys []string
	for i := range 129 {
		keys = append(keys, fmt.Sprintf(`"k%d":"v"`, i))
	}
	line := func(keys []string) string {
		return `{"v":3,"time":1,"location":{` + strings.Join(keys, ",") + `},"event":{"name":"a","vset":{"value":{"value":1}}}}` + "\n"
	}
	var problems testkit.Problems
	assert.Equal(t, 1, d.Read([]byte(line(keys)+line(keys[1:])), netip.AddrPort{}, problems.Report))
	problems.One(t, translate.TooLarge, "more than 128 keys")
}

func TestAMessageThatWouldRepeatALongLocationIsRefused(t *testing.T) {
	d, err := seismometer.NewDecoder(seismometer.DecoderConfig{})
	require.NoError(t, err)
	line := func(locationSize, values int) string {
		var set []string
		for i := range values {
			set = append(set, fmt.Sprintf(`"v%d":{"value":1}`, i))
		}
		return fmt.Sprintf(`{"v":3,"time":1,"location":{"a":%q},"event":{"name":"a","vset":{%s}}}`+"\n", strings.Repeat("x", locationSize), strings.Join(set, ","))
	}
	var problems testkit.Problems
	assert.Equal(t, 10+20_000, d.Read([]byte(line(100_000, 2000)+line(100_000, 10)+line(300, 20_000)), netip.AddrPort{}, problems.Report))
	assert.Equal(t, 1, problems.One(t, translate.TooLarge, "over 64 times its size").Line)
}
