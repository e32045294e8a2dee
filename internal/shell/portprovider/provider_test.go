package portprovider

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/confmap"
)

func TestAServicesURLCountsAsUnset(t *testing.T) {
	p := NewFactory().Create(confmap.ProviderSettings{})
	for value, want := range map[string]int{"": 8125, "9125": 9125, "udp://10.0.0.7:1234": 8125, "tcp://[fd00::7]:1234": 8125} {
		t.Setenv("STATSD_PORT", value)
		retrieved, err := p.Retrieve(t.Context(), "port:STATSD_PORT:-8125", nil)
		require.NoError(t, err)
		got, err := retrieved.AsRaw()
		require.NoError(t, err)
		assert.Equal(t, want, got, value)
	}
	_, err := p.Retrieve(t.Context(), "port:STATSD_PORT", nil)
	assert.ErrorContains(t, err, "needs a default")
}
