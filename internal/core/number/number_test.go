package number_test

import (
	"math"
	"math/big"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
)

func TestParseKeepsIntegersExactAndNeverWraps(t *testing.T) {
	for text, want := range map[string]translate.Number{
		"9007199254740993":     translate.Int(9007199254740993),
		"9223372036854775807":  translate.Int(math.MaxInt64),
		"-9223372036854775808": translate.Int(math.MinInt64),
		"9223372036854775808":  translate.Float(1 << 63),
		"18446744073709551615": translate.Float(1 << 64),
		"9007199254740993.0":   translate.Int(9007199254740993),
		"+007":                 translate.Int(7),
		"20480.0":              translate.Float(20480),
		"1e+21":                translate.Float(1e21),
	} {
		got, ok := number.Parse([]byte(text))
		assert.True(t, ok, text)
		assert.Equal(t, want, got, text)
	}
	for _, text := range []string{"", "-", ".", "1e", "0x10", "1_000", "NaN", "Inf", "1e999", " 1", "1-2", "1.2.3"} {
		_, ok := number.Parse([]byte(text))
		assert.False(t, ok, text)
	}
}

func TestParseAgreesWithStrconv(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		text := rapid.StringMatching(`[-+]?[0-9]{1,20}(\.[0-9]{0,20})?`).Draw(t, "text")
		got, ok := number.Parse([]byte(text))
		require.True(t, ok)
		if want, err := strconv.ParseInt(text, 10, 64); err == nil {
			require.Equal(t, translate.Int(want), got)
			return
		}
		want, err := strconv.ParseFloat(text, 64)
		require.NoError(t, err)
		require.Equal(t, want, got.Float64())
	})
}

func TestAppendWritesAsJavaScriptDoes(t *testing.T) {
	for want, f := range map[string]float64{
		"1e+21": 1e21, "100000000000000000000": 1e20, "1e-7": 1e-7, "0.000001": 1e-6, "1.5e-10": 1.5e-10,
		"Infinity": math.Inf(1), "-Infinity": math.Inf(-1), "NaN": math.NaN(), "0": math.Copysign(0, -1), "2.5": 2.5,
	} {
		assert.Equal(t, want, string(number.Append(nil, translate.Float(f))))
	}
}

func TestShiftMovesTheDecimalPointExactly(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		n, exp := testkit.AnyNumber().Draw(t, "n"), rapid.IntRange(-9, 9).Draw(t, "exp")
		want, _ := new(big.Rat).SetString(n.String())
		factor, _ := new(big.Rat).SetString("1e" + strconv.Itoa(exp))
		got, ok := new(big.Rat).SetString(string(number.AppendShifted(nil, n, exp)))
		require.True(t, ok)
		require.Zero(t, got.Cmp(want.Mul(want, factor)))
	})
}

func TestAShiftedNumberIsTheOneThatItsTextSpells(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		digits, point, exp := rapid.Int64Range(-1e15+1, 1e15-1).Draw(t, "digits"), rapid.IntRange(0, 12).Draw(t, "point"), rapid.IntRange(-9, 9).Draw(t, "exp")
		spell := func(exp int) float64 {
			f, err := strconv.ParseFloat(strconv.FormatInt(digits, 10)+"e"+strconv.Itoa(exp), 64)
			require.NoError(t, err)
			return f
		}
		require.Equal(t, spell(exp-point), number.Shift(translate.Float(spell(-point)), exp).Float64())
		require.InDelta(t, spell(exp-point), number.ShiftToRound(translate.Float(spell(-point)), exp).Float64(), math.Abs(spell(exp-point))*1e-15)
	})
	assert.Equal(t, translate.Int(7), number.Shift(translate.Float(0.007), 3))
}

func TestArithmeticBecomesFloatRatherThanWrap(t *testing.T) {
	most := translate.Int(math.MaxInt64)
	assert.Equal(t, translate.Float(1<<63), most.Add(translate.Int(1)))
	assert.Equal(t, translate.Float(1<<64), number.Mul(most, 2))
	assert.Equal(t, translate.Int(1), number.Sub(most, translate.Int(math.MaxInt64-1)))
	assert.Equal(t, 1, translate.Int(1<<53+1).Compare(translate.Float(1<<53)))
	assert.Equal(t, -1, most.Compare(translate.Float(1<<63)))
}
