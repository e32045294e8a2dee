package jsonscan_test

import (
	"encoding/json"
	"errors"
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/core/jsonscan"
)

func scan(text string) (jsonscan.Value, error) {
	var s jsonscan.Scanner
	s.Reset([]byte(text))
	v := s.Value()
	return v, s.End()
}

const document = `{"a": [1, -0.5e+3, true, false, null, {}, []], "é\u00e9\ud83d\ude00\n": {"b": "c\"d"}}`

var notFinite = regexp.MustCompile(`NaN|Infinity|nan|inf`)

// FuzzScanner holds the scanner to encoding/json.
func FuzzScanner(f *testing.F) {
	for _, seed := range []string{
		document, `"\ud83d"`, `"\ud83d\u0041"`, "\"\xff\"", `"\x"`, "\"\t\"", `01`, `1.`, `-`, `1e`, `[1,]`, `[,1]`, `{"a":1,}`, `{"a"}`, `{1:1}`,
		`[1 2]`, `[}`, `{} {}`, `nul`, ``, "\x00", "[\x00]", `"\u+123"`, `"</script>\u2028"`,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		v, err := scan(text)
		if !errors.Is(err, jsonscan.ErrDepth) && !notFinite.MatchString(text) {
			require.Equal(t, json.Valid([]byte(text)), err == nil, "%q: %v", text, err)
		}
		var want string
		if err == nil && v.Kind == jsonscan.String {
			require.NoError(t, json.Unmarshal([]byte(text), &want))
			require.Equal(t, want, string(v.Text))
		}
		written := jsonscan.AppendString(nil, text)
		require.NoError(t, json.Unmarshal(written, &want))
		require.Equal(t, string([]rune(text)), want)
		require.False(t, strings.ContainsAny(string(written), "<\n\u2028\u2029"))
	})
}

func TestEveryPrefixOfADocumentIsTruncated(t *testing.T) {
	for i := range len(document) {
		_, err := scan(document[:i])
		require.ErrorIs(t, err, io.ErrUnexpectedEOF, document[:i])
	}
}

func TestNestingIsLimited(t *testing.T) {
	_, err := scan(strings.Repeat("[", 64) + strings.Repeat("]", 64))
	require.NoError(t, err)
	_, err = scan(strings.Repeat("[", 1<<20))
	assert.ErrorIs(t, err, jsonscan.ErrDepth)
}
