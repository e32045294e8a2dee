package integration_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

// released returns the files that match a pattern in the record of each release.
func released(t *testing.T, pattern string) []string {
	t.Helper()
	return glob(t, "integration/testdata/release/*/"+pattern)
}

func TestTheReleasedConfigurationsStillStart(t *testing.T) {
	t.Parallel()
	startEach(t, released(t, "config/*.yaml"))
}

func TestTheReleasedFlagsAreStillThere(t *testing.T) {
	t.Parallel()
	for _, file := range released(t, "flags.txt") {
		for line := range strings.Lines(string(testkit.Read(t, file))) {
			command, flag, _ := strings.Cut(strings.TrimSpace(line), " ")
			assert.Contains(t, run(t, ".", nil, built(t, "legacybridge"), command, "--help"), " "+flag+" ")
		}
	}
	help := run(t, ".", nil, built(t, "legacybridge-statsd"), "--help")
	for _, file := range released(t, "statsd-flags.txt") {
		for _, flag := range strings.Fields(string(testkit.Read(t, file))) {
			assert.Regexp(t, " "+regexp.QuoteMeta(flag)+"[ =]", help)
		}
	}
}

func TestOTLPThatAReleaseStoredComesBackTheSame(t *testing.T) {
	t.Parallel()
	pageTime := regexp.MustCompile(`^\{"version":5,"timestamp":[\d.]+`)
	for _, file := range released(t, "stored/*.json") {
		stored := strings.TrimSuffix(file, ".json")
		got := run(t, ".", nil, built(t, "legacybridge"), "convert", "--to", filepath.Base(stored), "--glo-version", "5", file)
		assert.Equal(t, pageTime.ReplaceAllString(string(testkit.Read(t, stored+".want")), ""), pageTime.ReplaceAllString(got, ""), file)
	}
}
