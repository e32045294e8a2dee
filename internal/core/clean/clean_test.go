package clean_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/core/clean"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestCleaning(t *testing.T) {
	assert.Equal(t, []string{"disk_space.é-1", "_"}, []string{clean.Name("disk / space.é-1"), clean.Name("")})
	var problems testkit.Problems
	got := clean.Keys([]translate.Attr{{Key: "a.b", Value: "1"}, {Key: "a_b", Value: "2"}, {Key: "a_b", Value: "2"}},
		func(key string) string { return strings.ReplaceAll(key, ".", "_") }, problems.Report)
	assert.Equal(t, testkit.Attrs("a_b", "2", problems.One(t, translate.Collision, "a_b_").Excerpt, "1"), got)
}
