package pattern_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/core/pattern"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

func TestPatternsAgreeWithPackageRegexp(t *testing.T) {
	wildcards := strings.NewReplacer(`\*\*`, `(.+)`, `\*`, `([^.]+)`)
	matched := 0
	testkit.Property(t, func(t *rapid.T) {
		var patterns []*pattern.Pattern
		var want []*regexp.Regexp
		for _, glob := range rapid.SliceOfN(rapid.StringMatching(`[ab.**]{1,6}`), 1, 20).Draw(t, "globs") {
			expr := wildcards.Replace(regexp.QuoteMeta(glob))
			asRegexp, err := pattern.Regexp(expr, true)
			require.NoError(t, err)
			re := regexp.MustCompile(`^` + expr + `$`)
			patterns = append(patterns, pattern.Glob(glob), asRegexp)
			want = append(want, re, re)
		}
		index, text := pattern.NewIndex(patterns), rapid.StringMatching(`(\$[0-3$x]|\$\{[12]\}|-|\$){0,4}`).Draw(t, "template")
		var m pattern.Match
		for _, key := range rapid.SliceOfN(rapid.StringMatching(`[ab.]{1,9}`), 20, 20).Draw(t, "keys") {
			for i, p := range patterns {
				spans := want[i].FindStringSubmatchIndex(key)
				require.Equal(t, spans != nil, p.Match([]byte(key), &m), "%s on %s", want[i], key)
				if spans != nil {
					template, _ := p.Template(text)
					require.Equal(t, string(want[i].ExpandString(nil, text, key, spans)), string(template.Append(nil, &m)))
					require.Contains(t, index.Candidates(nil, []byte(key)), int32(i))
					matched++
				}
			}
		}
	})
	assert.Greater(t, matched, 1000)
}

func TestAKeyIsTriedAgainstFewOfAThousandRules(t *testing.T) {
	var patterns []*pattern.Pattern
	for i := range 500 {
		re, err := pattern.Regexp(fmt.Sprintf(`(.+)\.job%d_(\w+)`, i), true)
		require.NoError(t, err)
		patterns = append(patterns, pattern.Glob(fmt.Sprintf("**.svc%d.*.a_long_shared_ending", i)), re)
	}
	index := pattern.NewIndex(patterns)
	assert.Equal(t, []int32{34}, index.Candidates(nil, []byte("eu.web.svc17.get.a_long_shared_ending")))
	assert.Equal(t, []int32{35}, index.Candidates(nil, []byte("eu.job17_runs")))
	assert.Empty(t, index.Candidates(nil, []byte("eu.other")))
}

func TestManyWildcardsDoNotBacktrackForever(t *testing.T) {
	for _, wildcard := range []string{"*a", "**a"} {
		assert.False(t, pattern.Glob(strings.Repeat(wildcard, 30)+"b").Match([]byte(strings.Repeat("a", 1024)), new(pattern.Match)))
	}
}
