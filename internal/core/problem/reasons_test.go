package problem

import (
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/translate"
)

func TestEveryReasonIsListed(t *testing.T) {
	source, err := os.ReadFile("../../../translate/problem.go")
	require.NoError(t, err)
	declared := []translate.Reason{Uncounted}
	for _, m := range regexp.MustCompile(`Reason = "(\w+)"`).FindAllSubmatch(source, -1) {
		declared = append(declared, translate.Reason(m[1]))
	}
	assert.ElementsMatch(t, declared, slices.Concat(Losses, Caveats, []translate.Reason{translate.KernelBuffer}))
}
