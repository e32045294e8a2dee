package colshell

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/component/componenttest"
	"go.opentelemetry.io/otel/attribute"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"

	"github.com/legacybridge/legacybridge/internal/core/names"
)

func TestWithheldCollisionsAreLoggedLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		core, logs := observer.New(zap.WarnLevel)
		set := componenttest.NewNopTelemetrySettings()
		set.Logger = zap.New(core)
		telemetry, err := newTelemetry(set, attribute.String("receiver", "a"))
		require.NoError(t, err)
		for i := range 7 {
			telemetry.Report(names.Collided(fmt.Sprint("name", i)))
		}
		for _, want := range []int{3, 6, 7, 7} {
			telemetry.logWithheld()
			assert.Equal(t, want, logs.Len())
			time.Sleep(10 * time.Second)
		}
		assert.Equal(t, "name6", logs.All()[6].ContextMap()["excerpt"])
	})
}
