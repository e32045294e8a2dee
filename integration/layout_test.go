package integration_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

func TestSDKPackagesLinkNoCollectorPackage(t *testing.T) {
	t.Parallel()
	root := testkit.Root(t)
	for _, pattern := range []string{"exporter/*metric"} {
		packages, err := filepath.Glob(filepath.Join(root, pattern))
		require.NoError(t, err)
		require.NotEmpty(t, packages)
		deps := run(t, root, nil, "go", append([]string{"list", "-deps"}, packages...)...)
		assert.Contains(t, deps, "go.opentelemetry.io/otel/sdk/metric")
		assert.NotContains(t, deps, "go.opentelemetry.io/collector")
	}
}

func TestTheRootModuleIsFitToDependOn(t *testing.T) {
	mod := string(testkit.Read(t, testkit.Root(t, "go.mod")))
	assert.NotContains(t, mod, "replace")
	assert.NotContains(t, mod, "opentelemetry-collector-contrib")
}
