package integration_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

func TestTheReleasedConfigurationsStillStart(t *testing.T) {
	t.Parallel()
	startEach(t, glob(t, "integration/testdata/release/config/*.yaml"))
}

func TestTheReleasedFlagsAreStillThere(t *testing.T) {
	t.Parallel()
	for line := range strings.Lines(string(testkit.Read(t, "testdata/release/flags.txt"))) {
		command, flag, _ := strings.Cut(strings.TrimSpace(line), " ")
		assert.Contains(t, run(t, ".", nil, built(t, "legacybridge"), command, "--help"), " "+flag+" ")
	}
}

func TestOTLPThatTheReleaseStoredComesBackTheSame(t *testing.T) {
	t.Parallel()
	pageTime := regexp.MustCompile(`^\{"version":5,"timestamp":[\d.]+`)
	for _, format := range []string{"seismometer", "glo"} {
		stored := "testdata/release/stored/" + format
		got := run(t, ".", nil, built(t, "legacybridge"), "convert", "--to", format, "--glo-version", "5", stored+".json")
		assert.Equal(t, pageTime.ReplaceAllString(string(testkit.Read(t, stored+".want")), ""), pageTime.ReplaceAllString(got, ""))
	}
}
