package integration_test

import (
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

func TestSDKPackagesLinkNoCollectorPackage(t *testing.T) {
	t.Parallel()
	root := testkit.Root(t)
	for _, pattern := range []string{"exporter/*metric", "receiver/*producer"} {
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

func TestCollectorModulesAreAtTheBuildersRelease(t *testing.T) {
	versions := map[string]bool{}
	for _, file := range []string{"go.mod", "integration/go.mod", "internal/tools/go.mod", "builder-config.yaml", "integration/bench/peer.yaml"} {
		for _, m := range regexp.MustCompile(`(?m)^[\t -]+(?:gomod: )?\S*opentelemetry\S*collector\S* (v\S+)`).FindAllSubmatch(testkit.Read(t, testkit.Root(t, file)), -1) {
			versions[string(m[1])] = true
		}
	}
	assert.Len(t, versions, 2, "one stable and one beta version")
}
