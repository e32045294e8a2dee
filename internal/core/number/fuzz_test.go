package number_test

import (
	"math/big"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/core/number"
)

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"0", "-9223372036854775808", "9007199254740993.0", "1797730313.304144144", "1.5e3", ".5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		n, ok := number.Parse([]byte(text))
		if !ok {
			return
		}
		want, err := strconv.ParseFloat(text, 64)
		require.NoError(t, err)
		require.Equal(t, want, n.Float64())
		if !n.IsFloat() {
			exact, _ := new(big.Rat).SetString(text)
			require.Zero(t, exact.Cmp(big.NewRat(n.Int64(), 1)))
		}
		if nanos, ok := number.Nanoseconds([]byte(text), number.Seconds); ok {
			require.InDelta(t, want*1e9, float64(nanos), 1+want*1e-6)
			require.Positive(t, nanos)
		}
	})
}
