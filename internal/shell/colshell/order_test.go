package colshell

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

// runOrder is one run of an exporter. Each letter is a batch that the queue offers.
// It returns the letters that were sent.
func runOrder(t *testing.T, stored map[string][]byte, offers string, down, stopping bool) (sent string) {
	extension, err := StorageExtension(&colkit.Host{Stored: stored}, component.MustNewID("memory"))
	require.NoError(t, err)
	client, err := extension.GetClient(t.Context(), component.KindExporter, component.MustNewID("e"), "")
	require.NoError(t, err)
	o := loadOrder(t.Context(), client, testkit.Strict(t))
	for _, name := range offers {
		err := o.push(collectordata.ToMetrics(testkit.Batch(testkit.Gauge(string(name), translate.Int(1)))), stopping, func(md pmetric.Metrics) error {
			if down {
				return errors.New("down")
			}
			sent += collectordata.FromMetrics(md, testkit.Strict(t))[0].Metrics[0].Name
			return nil
		})
		require.Equal(t, down, err != nil)
	}
	return sent
}

func TestBatchesThatFailedWhileStoppingGoFirstAndOnce(t *testing.T) {
	stored := map[string][]byte{}
	runOrder(t, stored, "ab", true, true)
	assert.Equal(t, "abc", runOrder(t, stored, "c", false, false))
	assert.Equal(t, "d", runOrder(t, stored, "abd", false, false))
	assert.Equal(t, "a", runOrder(t, stored, "a", false, false), "nothing is held now")
}

func TestABatchThatTheQueueGaveUpIsNotHeld(t *testing.T) {
	stored := map[string][]byte{}
	runOrder(t, stored, "aab", true, false)
	assert.Equal(t, "bc", runOrder(t, stored, "cb", false, false))
}

func TestTheSavedCopyOfVersion1Opens(t *testing.T) {
	stored := map[string][]byte{orderKey: testkit.Read(t, testkit.Root(t, "integration/testdata/release/31abf7f/state/order.json"))}
	assert.Equal(t, "ab", runOrder(t, stored, "ba", false, false))
}
