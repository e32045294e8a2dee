package table_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/legacybridge/legacybridge/internal/cli/table"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestTable(t *testing.T) {
	var tab table.Table
	got := tab.Append(nil, testkit.Batch(
		testkit.In("ms", testkit.Histogram("wait", []float64{1, 2, 3}, 1, 1, 3, 9)),
		testkit.Gauge("a\x1b", translate.Int(7), "k", "x y")))
	got = tab.Append(got, testkit.Batch(testkit.Counter("n", translate.Float(0.5))))
	assert.Equal(t, `NAME     TYPE       VALUE                       UNIT  ATTRIBUTES
wait     histogram  count=4 sum=14 min=1 max=9  ms
         1 █·▄▄ 9
"a\x1b"  gauge      7                                 k="x y"
n        sum        0.5
`, string(got))
}
