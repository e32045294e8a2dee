package colshell_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/exporter"
	"go.opentelemetry.io/collector/receiver"

	"github.com/legacybridge/legacybridge/exporter/artediexporter"
	"github.com/legacybridge/legacybridge/exporter/gloexporter"
	"github.com/legacybridge/legacybridge/exporter/seismometerexporter"
	"github.com/legacybridge/legacybridge/exporter/statsheroexporter"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/internal/testkit/colkit"
	"github.com/legacybridge/legacybridge/receiver/artedireceiver"
	"github.com/legacybridge/legacybridge/receiver/gloreceiver"
	"github.com/legacybridge/legacybridge/receiver/seismometerreceiver"
	"github.com/legacybridge/legacybridge/receiver/statsheroreceiver"
)

func TestAReceiverLeavesAloneWhatItHasHandedOn(t *testing.T) {
	const scraping = "{endpoint: %q, initial_delay: 0s, collection_interval: 5ms}"
	statsHero, seismometer := testkit.FreeAddress(t, "tcp"), testkit.FreeAddress(t, "tcp")
	for _, c := range []struct {
		factory                 receiver.Factory
		settings, address, line string
	}{
		{statsheroreceiver.NewFactory(), fmt.Sprintf("{endpoint: %q, transport: tcp, aggregation_interval: 5ms}", statsHero), statsHero, "a:1|c\n"},
		{seismometerreceiver.NewFactory(), fmt.Sprintf("{endpoint: %q}", seismometer), seismometer, "a down critical 1\n"},
		{factory: gloreceiver.NewFactory(), settings: fmt.Sprintf(scraping, testkit.Serve(t, testkit.Capture(t, "glo/cpplib-v4.json")))},
		{factory: artedireceiver.NewFactory(), settings: fmt.Sprintf(scraping, testkit.Serve(t, "a 1\n"))},
	} {
		t.Run(c.factory.Type().String(), func(t *testing.T) {
			cfg, err := colkit.Config(c.factory, c.settings)
			require.NoError(t, err)
			rig, owner := colkit.NewRig(t), new(colkit.Owner)
			r, err := c.factory.CreateMetrics(t.Context(), rig.ReceiverSettings(c.factory), cfg, owner)
			require.NoError(t, err)
			if c.factory.LogsStability() != component.StabilityLevelUndefined {
				_, err = c.factory.CreateLogs(t.Context(), rig.ReceiverSettings(c.factory), cfg, owner)
				require.NoError(t, err)
			}
			rig.Start(r)
			if c.line != "" {
				testkit.Send(t, testkit.Dial(t, "tcp", c.address), c.line)
			}
			testkit.Eventually(t, func(c *assert.CollectT) { assert.Positive(c, owner.Points.Load()) })
			rig.Stop()
			owner.Busy.Wait()
			assert.Equal(t, owner.Points.Load()+owner.Records.Load(), rig.Count("dropped", "refused"))
			assert.NoError(t, r.Shutdown(t.Context()), "a second time")
		})
	}
}

func TestAnExporterMayBeShutDownTwice(t *testing.T) {
	for _, f := range []exporter.Factory{statsheroexporter.NewFactory(), seismometerexporter.NewFactory(), gloexporter.NewFactory(), artediexporter.NewFactory()} {
		cfg, err := colkit.Config(f, "endpoint: "+testkit.FreeAddress(t, "tcp"))
		require.NoError(t, err)
		rig := colkit.NewRig(t)
		e, err := f.CreateMetrics(t.Context(), rig.ExporterSettings(f), cfg)
		require.NoError(t, err)
		rig.Start(e)
		rig.Stop()
		assert.NoError(t, e.Shutdown(t.Context()), f.Type())
	}
}
