package integration_test

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

type snippet struct{ language, text string }

func snippets(t *testing.T, path string) (all []snippet) {
	for _, m := range regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```").FindAllSubmatch(testkit.Read(t, path), -1) {
		all = append(all, snippet{string(m[1]), string(m[2])})
	}
	return all
}

func glob(t *testing.T, patterns ...string) (paths []string) {
	t.Helper()
	for _, pattern := range patterns {
		found, err := filepath.Glob(testkit.Root(t, pattern))
		require.NoError(t, err)
		require.NotEmpty(t, found, pattern)
		paths = append(paths, found...)
	}
	return paths
}

func TestEverySnippetRunsOrValidates(t *testing.T) {
	t.Parallel()
	command := built(t, "legacybridge")
	env := []string{"PATH=" + filepath.Dir(command) + string(os.PathListSeparator) + os.Getenv("PATH")}
	for _, path := range glob(t, "README.md", "docs/*.md", "receiver/*/README.md", "exporter/*/README.md") {
		for i, s := range snippets(t, path) {
			t.Run(fmt.Sprint(filepath.Base(path), i+1), func(t *testing.T) {
				switch s.language {
				case "yaml":
					validateFragment(t, s.text)
				case "go":
					run(t, testkit.Root(t), nil, "go", "vet", testkit.Write(t, "main.go", s.text))
				case "console":
					for _, step := range regexp.MustCompile(`(?m)^\$ `).Split(s.text, -1)[1:] {
						line := regexp.MustCompile(`^([^'\n]|'[^']*')*`).FindString(step) // a quotation may span lines
						want := step[len(line)+1:]
						assert.Equal(t, want, run(t, testkit.Root(t), env, "bash", "-c", line))
					}
				case "sh":
					run(t, ".", nil, "bash", "-nc", s.text)
					// With --help a command still refuses a flag that it does not know.
					for _, line := range regexp.MustCompile(`legacybridge (listen|convert|forward)[^|>#\n]*`).FindAllString(s.text, -1) {
						run(t, ".", env, "bash", "-c", line+" --help")
					}
					for _, line := range regexp.MustCompile(`(?m)^make [^#\n]*`).FindAllString(s.text, -1) {
						run(t, testkit.Root(t), nil, "bash", "-c", line+" --dry-run")
					}
				case "excerpt":
					for line := range strings.Lines(s.text) {
						assert.Contains(t, manual(t, "package main"), line)
					}
				case "output":
					assert.Equal(t, manual(t, demoWitness), s.text, "only the demo's output is checked by a test")
				case "text":
					run(t, ".", nil, command, "convert", "--tag-file", testkit.Write(t, "tags", s.text), os.DevNull)
				case "diagram":
					for _, dir := range regexp.MustCompile(`\b(internal/\w+|receiver|exporter)/`).FindAllString(s.text, -1) {
						assert.DirExists(t, testkit.Root(t, dir))
					}
				default:
					t.Fatalf("nothing checks a snippet in %q", s.language)
				}
			})
		}
	}
}

// validateFragment gives a piece of Collector configuration a pipeline, if it has none.
func validateFragment(t *testing.T, text string) {
	t.Helper()
	var fragment map[string]map[string]yaml.Node
	if strings.HasPrefix(text, "dist:") {
		assert.Equal(t, manual(t, "dist:"), text, "only one builder configuration is built by a test")
		return
	}
	require.NoError(t, yaml.Unmarshal([]byte(text), &fragment))
	args := []string{"validate", "--config", testkit.Write(t, "config.yaml", text)}
	if fragment["service"] == nil {
		names := func(section, spare string) string {
			return strings.Join(append(slices.Collect(maps.Keys(fragment[section])), spare), ", ")
		}
		args = append(args, "--config", fmt.Sprintf(
			"yaml:{receivers: {statshero/spare: {}}, exporters: {debug/spare: {}}, service: {pipelines: {metrics: {receivers: [%s], exporters: [%s]}}}}",
			names("receivers", "statshero/spare"), names("exporters", "debug/spare")))
	}
	run(t, testkit.Root(t), nil, built(t, "otelcol-legacy"), args...)
}

func TestEveryExampleConfigurationStarts(t *testing.T) {
	t.Parallel()
	startEach(t, glob(t, "examples/collector/*.yaml"))
}

func startEach(t *testing.T, configs []string) {
	for _, path := range configs {
		env := []string{"BRIDGE_ID=one", "STATE=" + t.TempDir(), "DIR=" + t.TempDir()}
		// Every address is moved to a free one, so that nothing else is reached.
		for _, m := range regexp.MustCompile(`\$\{env:(\w+):-(http://)?localhost:`).FindAllStringSubmatch(string(testkit.Read(t, path)), -1) {
			env = append(env, m[1]+"="+m[2]+address(t))
		}
		for _, name := range regexp.MustCompile(`\w+_PORT\b`).FindAllString(string(testkit.Read(t, path)), -1) {
			_, port, _ := strings.Cut(address(t), ":")
			env = append(env, name+"="+port)
		}
		require.NoError(t, startCollector(t, path, env...).Stop(), path)
	}
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	for _, path := range glob(t, "README.md", "docs/*.md", "receiver/*/README.md", "exporter/*/README.md") {
		for _, m := range regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`).FindAllStringSubmatch(string(testkit.Read(t, path)), -1) {
			target := filepath.Join(filepath.Dir(path), cmp.Or(m[1], filepath.Base(path)))
			if _, err := os.Stat(target); assert.NoError(t, err, path) && m[2] != "" {
				assert.Regexp(t, `(?im)^#+ `+strings.ReplaceAll(m[2], "-", "[ -]")+`$`, string(testkit.Read(t, target)), "%s in %s", m[0], path)
			}
		}
	}
}

func TestEveryExportedPackageHasACommentAndAnExample(t *testing.T) {
	list := run(t, testkit.Root(t), nil, "go", "list", "-f", "{{.Dir}}\t{{.Doc}}", "./translate/...", "./receiver/...", "./exporter/...")
	for line := range strings.Lines(list) {
		dir, doc, _ := strings.Cut(line, "\t")
		if strings.Contains(dir, "/internal/") {
			continue
		}
		assert.Contains(t, doc, "Package ", dir)
		tests, err := filepath.Glob(filepath.Join(dir, "*_test.go"))
		require.NoError(t, err)
		assert.True(t, slices.ContainsFunc(tests, func(path string) bool { return strings.Contains(string(testkit.Read(t, path)), "// Output:") }), dir)
	}
}
