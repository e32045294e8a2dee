package histogram

import (
	"math"
	"strconv"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// Field is one of the plain numbers that stand for a distribution in a format
// that has none. The names are:
//
//	count, sum, min, max
//	le_B, le_inf                       values up to the bound B
//	exp_scale, exp_zero, exp_threshold,
//	exp_pos_I, exp_neg_I               the exponential bucket with index I
//	quantile_Q
//
// In B, I and Q, "_" is the decimal point and "m" the minus sign.
type Field struct {
	Name  string
	Value translate.Number
}

// The fields that every kind may have.
const (
	FieldCount = "count"
	FieldSum   = "sum"
	FieldMin   = "min"
	FieldMax   = "max"
)

// Accumulates reports whether the field adds up over time, unlike an extreme.
func (f Field) Accumulates() bool {
	return f.Name == FieldSum || (!f.InUnit() && f.Name != "exp_scale")
}

// NoQuantile reports whether the field is a quantile of no samples, which Prometheus's clients give as NaN.
func (f Field) NoQuantile() bool {
	return math.IsNaN(f.Value.Float64()) && strings.HasPrefix(f.Name, "quantile_")
}

// InUnit reports whether the field is in the metric's unit, unlike a count.
func (f Field) InUnit() bool {
	return f.Name == FieldSum || f.Name == FieldMin || f.Name == FieldMax || f.Name == "exp_threshold" || strings.HasPrefix(f.Name, "quantile_")
}

var (
	spell   = strings.NewReplacer(".", "_", "-", "m", "+", "")
	unspell = strings.NewReplacer("_", ".", "m", "-")
)

func fieldName(prefix string, v float64) string {
	return prefix + spell.Replace(string(number.Append(nil, translate.Float(v))))
}

func boundName(bound float64) string { return fieldName("le_", bound) }

// Fields lists the fields of one distribution after another. The zero value is ready.
type Fields struct {
	list  []Field
	names BoundTexts
}

// Of returns the fields of a checked distribution, valid until the next call.
func (f *Fields) Of(kind translate.Kind, d *translate.Distribution) []Field {
	dst := f.list[:0]
	count := func(name string, n uint64) { dst = append(dst, Field{name, number.FromUint(n)}) }
	level := func(name string, v float64, known bool) {
		if known {
			dst = append(dst, Field{name, translate.Float(v)})
		}
	}
	count(FieldCount, d.Count)
	level(FieldSum, d.Sum, d.HasSum)
	level(FieldMin, d.Min, d.HasMin)
	level(FieldMax, d.Max, d.HasMax)
	switch kind {
	case translate.Histogram:
		var below uint64
		for i, name := range f.names.Of(d.Bounds, boundName) {
			below += d.Counts[i]
			count(name, below)
		}
		count("le_inf", d.Count)
	case translate.ExponentialHistogram:
		dst = append(dst, Field{"exp_scale", translate.Int(int64(d.Scale))})
		count("exp_zero", d.ZeroCount)
		level("exp_threshold", d.ZeroThreshold, d.ZeroThreshold != 0)
		for side, b := range [...]translate.Buckets{d.Positive, d.Negative} {
			for i, n := range b.Counts {
				if n > 0 {
					count(fieldName([...]string{"exp_pos_", "exp_neg_"}[side], float64(b.Offset)+float64(i)), n)
				}
			}
		}
	default:
		for _, q := range d.Quantiles {
			level(fieldName("quantile_", q.Quantile), q.Value, true)
		}
	}
	f.list = dst
	return dst
}

// MarksFields reports whether a name shows that its neighbours may be a
// distribution's fields.
func MarksFields(name []byte) bool {
	const quantile = "quantile_"
	return string(name) == "le_inf" || string(name) == "exp_scale" || (len(name) > len(quantile) && string(name[:len(quantile)]) == quantile)
}

// FromFields undoes [Fields.Of]. It returns false unless the fields are exactly
// those of one consistent distribution.
func FromFields(fields []Field) (translate.Kind, *translate.Distribution, bool) {
	d := new(translate.Distribution)
	levels := map[string][]Level{}
	var hasCount, hasScale bool
	for _, f := range fields {
		v, ok := f.Value.Float64(), true
		switch f.Name {
		case FieldCount:
			d.Count, hasCount = number.Count(f.Value)
		case FieldSum:
			d.Sum, d.HasSum = v, true
		case FieldMin:
			d.Min, d.HasMin = v, true
		case FieldMax:
			d.Max, d.HasMax = v, true
		case "exp_scale":
			d.Scale = int32(v)
			hasScale = true
			ok = float64(int32(v)) == v
		case "exp_zero":
			d.ZeroCount, ok = number.Count(f.Value)
		case "exp_threshold":
			d.ZeroThreshold = v
		default:
			ok = false
			for _, prefix := range [...]string{"le_", "exp_pos_", "exp_neg_", "quantile_"} {
				if rest, found := strings.CutPrefix(f.Name, prefix); found {
					at, err := strconv.ParseFloat(unspell.Replace(rest), 64)
					levels[prefix] = append(levels[prefix], Level{at, f.Value})
					ok = err == nil && !math.IsNaN(at)
				}
			}
		}
		if !ok {
			return 0, nil, false
		}
	}
	var kind translate.Kind
	var ok bool
	switch le, quantiles := levels["le_"], levels["quantile_"]; {
	case hasScale && le == nil && quantiles == nil:
		kind, ok = translate.ExponentialHistogram, fillBuckets(&d.Positive, levels["exp_pos_"]) && fillBuckets(&d.Negative, levels["exp_neg_"])
	case hasScale || len(levels) != 1:
	case le != nil:
		kind, ok = translate.Histogram, FromCumulative(d, le)
	case quantiles != nil:
		kind, ok = translate.Summary, !d.HasMin && !d.HasMax && FromQuantiles(d, quantiles)
	}
	return kind, d, ok && hasCount && Check(kind, d) == nil
}
