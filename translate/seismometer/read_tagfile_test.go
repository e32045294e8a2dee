package seismometer_test

import (
	"net/netip"
	"os"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

func TestPlainLinesGiveWhatMessengerGives(t *testing.T) {
	want := decode(t, testkit.Strict(t), string(testkit.Capture(t, "seismometer/messenger-out.jsonl")))
	tags := string(testkit.Capture(t, "seismometer/messenger.tags"))
	for _, saved := range []string{tags, "\ufeff" + strings.ReplaceAll(tags, "\n", "\r\n")} {
		cfg := seismometer.DecoderConfig{Host: "relay01", TagFile: testkit.Write(t, "tags", saved)}
		assert.Equal(t, want, decodeWith(t, cfg, testkit.Strict(t), string(testkit.Capture(t, "seismometer/messenger-in.txt"))))
	}
}

func TestTagPatterns(t *testing.T) {
	cfg := seismometer.DecoderConfig{TagFile: testkit.Write(t, "tags", "/a|ab/:k . (**):aspect\n[x y]:k.z\n")}
	assert.Equal(t, map[string]string{"gauge c.d{k=ab}": "1", "gauge abc.d": "2", "gauge ab": "3", "gauge y.z{k=y}": "4", "gauge y.z.z": "5"},
		testkit.Values(decodeWith(t, cfg, testkit.Strict(t), "ab.c.d 1 1", "abc.d 2 1", "ab 3 1", "y.z 4 1", "y.z.z 5 1")))
}

func TestABadTagFileNamesTheLine(t *testing.T) {
	for content, want := range map[string]string{
		"  a": "line 1: an indented line", "a\n\n(b)": `line 3: the set "b"`, "a\n/(/": "line 2: error parsing regexp",
		"(**).a": "last field", "a.": "at the end", "a b": `at "b"`, "[a": `at "[a"`, "s = a\n  ?": "line 1: expected a word", "a:": `at ":"`,
	} {
		_, err := seismometer.NewDecoder(seismometer.DecoderConfig{TagFile: testkit.Write(t, "tags", content)})
		require.ErrorContains(t, err, want)
	}
}

func TestAChangedTagFileTakesEffectAndABadOneDoesNot(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		path := testkit.Write(t, "tags", "(*):old . (*):aspect")
		d, err := seismometer.NewDecoder(seismometer.DecoderConfig{TagFile: path})
		require.NoError(t, err)
		var problems testkit.Problems
		for _, content := range []string{"(*):new . (*):aspect", "\n[", "\n[", "", "\ufeff \n"} {
			require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
			time.Sleep(time.Second)
			d.Read([]byte("a.b 1 1"), netip.AddrPort{}, problems.Report)
			batch, _ := d.Take()
			assert.Equal(t, map[string]string{"gauge b{new=a}": "1"}, testkit.Values(batch))
		}
		require.Len(t, problems.All(), 3)
		for i, cause := range []string{"line 2", "it is empty", "it is empty"} {
			assert.Equal(t, translate.Reload, problems.All()[i].Reason)
			assert.Contains(t, problems.All()[i].Cause, cause)
		}
	})
}
