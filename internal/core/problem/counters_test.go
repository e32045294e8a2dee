package problem

import (
	"os"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/translate"
)

func TestEveryReasonStartsAtZero(t *testing.T) {
	source, err := os.ReadFile("../../../translate/problem.go")
	require.NoError(t, err)
	declared, started := map[translate.Reason]int{"uncounted": 0}, map[translate.Reason]int{}
	for _, m := range regexp.MustCompile(`Reason = "(\w+)"`).FindAllSubmatch(source, -1) {
		declared[translate.Reason(m[1])] = 0
	}
	Counters(func(_ *Metric, reason translate.Reason, n int) { started[reason] += n }).Start()
	assert.Equal(t, declared, started)
}
