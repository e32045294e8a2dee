package statsheroreceiver_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/receiver/statsheroreceiver"
	"github.com/legacybridge/legacybridge/translate"
)

// runWithState starts a receiver on what is stored, sends it some lines, and stops it.
func runWithState(t *testing.T, stored map[string][]byte, settings, lines string) *colkit.Rig {
	t.Helper()
	f, rig, address := statsheroreceiver.NewFactory(), colkit.NewRig(t), testkit.FreeAddress(t, "udp")
	cfg, err := colkit.Config(f, fmt.Sprintf("{endpoint: %q, storage: memory, %s}", address, settings))
	require.NoError(t, err)
	r, err := f.CreateMetrics(t.Context(), rig.ReceiverSettings(f), cfg, rig)
	require.NoError(t, err)
	rig.Host.Stored = stored
	rig.Start(r)
	stored["while running"] = stored["state"]
	testkit.Send(t, testkit.Dial(t, "udp", address), lines)
	rig.Stop()
	return rig
}

func TestGaugesAndDecrementedCountersOutlastRestarts(t *testing.T) {
	for _, settings := range []string{"", "rules: [{match: 'pool.*', name: pool}]"} {
		stored := map[string][]byte{}
		runWithState(t, stored, settings, "pool.a:100|g|#k:v\nidle:0.5|g\njobs:5|c\njobs:-2|c\nhits:9|c")
		runWithState(t, stored, settings, "other:1|c")
		got := testkit.Values(runWithState(t, stored, settings, "pool.a:-1|g|#k:v\nidle:+1|g\njobs:1|c\nhits:1|c").Received())
		pool := map[bool]string{true: "pool.a", false: "pool"}[settings == ""]
		assert.Equal(t, map[string]string{"gauge " + pool + "{k=v}": "99", "gauge idle": "1.5", "sum jobs": "4", "sum hits": "1"}, got)
	}
}

func TestAStartAfterACrashWarnsThatTheValuesAreLost(t *testing.T) {
	stored := map[string][]byte{}
	assert.Empty(t, runWithState(t, stored, "", "pool:100|g").Logs.All())
	assert.Empty(t, runWithState(t, stored, "", "pool:+5|g").Logs.All())
	stored["state"] = stored["while running"]
	rig := runWithState(t, stored, "", "pool:-1|g")
	assert.Equal(t, map[string]string{"gauge pool": "-1"}, testkit.Values(rig.Received()), "an earlier run's value must not pass for the last")
	assert.EqualValues(t, 1, rig.Count("warnings", translate.Storage))
	assert.Contains(t, rig.Logs.All()[0].ContextMap()["cause"], "values are lost")
}

func savedCopy(t *testing.T) []byte {
	return testkit.Read(t, testkit.Root(t, "integration/testdata/release/31abf7f/state/statshero.pb"))
}

func TestTheSavedCopyOfVersion1Opens(t *testing.T) {
	rig := runWithState(t, map[string][]byte{"state": savedCopy(t)}, "", "pool:-1|g|#site:fra\njobs:1|c\ncost:+1|g")
	assert.Equal(t, map[string]string{"gauge pool{site=fra}": "99", "sum jobs": "4", "gauge cost": "1.25"}, testkit.Values(rig.Received()))
	assert.Empty(t, rig.Logs.All())
}

func TestAValueThatWasSavedWithoutItsScale(t *testing.T) {
	// 100 cannot have come from a scale of 1000, but may have from one of 10.
	for scale, want := range map[string]string{"1000": "-1000", "10": "90"} {
		rig := runWithState(t, map[string][]byte{"state": savedCopy(t)}, "rules: [{match: pool, scale: "+scale+"}]", "pool:-1|g|#site:fra")
		assert.Equal(t, map[string]string{"gauge pool{site=fra}": want}, testkit.Values(rig.Received()))
		assert.EqualValues(t, 1, rig.Count("warnings", translate.Storage))
	}
}

func TestTheSavedCopiesWithScalesOpen(t *testing.T) {
	stored := func(name string) map[string][]byte {
		return map[string][]byte{"state": testkit.Read(t, testkit.Root(t, "integration/testdata/release/872df37/state", name))}
	}
	rig := runWithState(t, stored("statshero.pb"), "", "pool:-1|g|#site:fra\njobs:1|c\ncost:+1|g")
	assert.Equal(t, map[string]string{"gauge pool{site=fra}": "99", "sum jobs": "4", "gauge cost": "1.25"}, testkit.Values(rig.Received()))
	assert.EqualValues(t, 1, runWithState(t, stored("running.pb"), "", "a:1|g").Count("warnings", translate.Storage))
}

func TestStateThatCannotBeReadIsReported(t *testing.T) {
	for want, state := range map[string][]byte{
		"cannot be read": []byte("damaged"),
		`version "2"`:    bytes.Replace(savedCopy(t), []byte("\x12\x03\n\x011"), []byte("\x12\x03\n\x012"), 1),
	} {
		rig := runWithState(t, map[string][]byte{"state": state}, "", "pool:-1|g|#site:fra")
		assert.Equal(t, map[string]string{"gauge pool{site=fra}": "-1"}, testkit.Values(rig.Received()))
		assert.EqualValues(t, 1, rig.Count("warnings", translate.Storage))
		assert.Contains(t, rig.Logs.All()[0].ContextMap()["cause"], want)
	}
}
