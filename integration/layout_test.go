package integration_test

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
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

// layers are as in docs/architecture.md, from the bottom up.
var layers = []string{
	`^translate$`, `^internal/core/`, `^translate/`, `^internal/transport`, `^internal/shell/`, `^(internal/cli|receiver/|exporter/)`, `^(cmd|examples)/`,
}

func TestImportsPointDown(t *testing.T) {
	t.Parallel()
	layer := func(path string) int {
		i := slices.IndexFunc(layers, func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(path) })
		require.GreaterOrEqual(t, i, 0, "%s is in no layer", path)
		return i
	}
	for line := range strings.Lines(run(t, testkit.Root(t), nil, "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...")) {
		paths := strings.Fields(line)
		from := strings.TrimPrefix(paths[0], module)
		if strings.HasPrefix(from, "internal/testkit") {
			continue
		}
		for _, path := range paths[1:] {
			to, ours := strings.CutPrefix(path, module)
			if !ours {
				continue
			}
			assert.LessOrEqual(t, layer(to), layer(from), "%s imports %s", from, to)
			// Transport code and the shared shells know no format, and no format knows another.
			// The compiler keeps a format's own internal packages to that format.
			if strings.HasPrefix(to, "translate/") && !strings.Contains(to, "/internal/") && layer(from) < layer("internal/cli") {
				assert.True(t, strings.HasPrefix(from, "internal/shell/") && strings.HasSuffix(to, "data"), "%s imports %s", from, to)
			}
		}
	}
}

func TestOnlyExportersKnowTheRulesForStreams(t *testing.T) {
	t.Parallel()
	const rules = module + "internal/core/series"
	assert.NotContains(t, run(t, testkit.Root(t), nil, "go", "list", "-deps", "./translate/statshero/internal/intake", "./internal/transport/..."), rules)
	for _, file := range glob(t, "translate/*/read_*.go") {
		assert.NotContains(t, string(testkit.Read(t, file)), rules, file)
	}
}
