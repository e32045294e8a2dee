package exposition

import (
	"strconv"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// Style is how text is written. The zero value is artedi's.
type Style struct {
	// BucketSuffix writes buckets as NAME_bucket.
	BucketSuffix bool
	// GoSpelling writes bounds and quantiles as Prometheus's Go client does, 1e+06 for 1000000, and no empty braces.
	GoSpelling bool
	// Native keeps the buckets of an exponential histogram for protobuf. Text then has only its count and sum, as from Prometheus's Go client.
	Native bool
}

// textWriter appends the series of one page.
type textWriter struct {
	Style
	// name, labels and typ are those of the series being written.
	name                  string
	labels                []byte
	typ                   series.Type
	explicit              translate.Distribution
	levels, quantileTexts histogram.BoundTexts
	quantiles             []float64
	// head is what all of a distribution's buckets or quantiles begin with.
	head []byte
}

var (
	labelEscaper = strings.NewReplacer(`\`, `\\`, "\n", `\n`, `"`, `\"`)
	helpEscaper  = strings.NewReplacer(`\`, `\\`, "\n", `\n`)
)

// AppendLabels appends labels without their braces.
func AppendLabels(dst []byte, labels translate.Attrs) []byte {
	for i := range labels {
		if i > 0 {
			dst = append(dst, ',')
		}
		value := labels[i].Value
		for j := range len(value) {
			if c := value[j]; c == '"' || c == '\\' || c == '\n' {
				value = labelEscaper.Replace(value)
				break
			}
		}
		dst = append(append(append(append(dst, labels[i].Key...), '=', '"'), value...), '"')
	}
	return dst
}

// Append implements series.Encoder.
func (w *textWriter) Append(dst []byte, f *series.Family, s *sample) []byte {
	w.name, w.typ = f.Name, f.Type
	w.labels = AppendLabels(w.labels[:0], s.Labels)
	if s.First {
		help := helpEscaper.Replace(strings.ToValidUTF8(f.Help, "\uFFFD"))
		for _, text := range [...]string{"# HELP ", f.Name, " ", help, "\n# TYPE ", f.Name, " ", f.Type.String(), "\n"} {
			dst = append(dst, text...)
		}
	}
	switch {
	case s.Metric.Kind == translate.ExponentialHistogram && !w.Native:
		histogram.Explicit(&w.explicit, s.Dist, boundsFor(s.Metric.Unit))
		return w.appendDistribution(dst, &w.explicit)
	case s.Dist != nil:
		return w.appendDistribution(dst, s.Dist)
	}
	return w.appendLine(dst, "", s.Value)
}

// End implements series.Encoder.
func (*textWriter) End(dst []byte, _ bool) []byte { return dst }

// begin appends a line up to the end of the series' own labels.
func (w *textWriter) begin(dst []byte, suffix string) []byte {
	return append(append(append(append(dst, w.name...), suffix...), '{'), w.labels...)
}

// appendLine appends a line that has only the series' own labels.
func (w *textWriter) appendLine(dst []byte, suffix string, value translate.Number) []byte {
	if w.GoSpelling && len(w.labels) == 0 {
		return append(number.Append(append(append(append(dst, w.name...), suffix...), ' '), value), '\n')
	}
	return appendValue(w.begin(dst, suffix), value)
}

func appendValue(dst []byte, value translate.Number) []byte {
	return append(number.Append(append(dst, "} "...), value), '\n')
}

func (w *textWriter) appendDistribution(dst []byte, d *translate.Distribution) []byte {
	suffix := ""
	if w.BucketSuffix && w.typ == series.Histogram {
		suffix = "_bucket"
	}
	w.head = w.begin(w.head[:0], suffix)
	if len(w.labels) > 0 {
		w.head = append(w.head, ',')
	}
	w.head = append(append(w.head, LevelLabel(w.typ)...), `="`...)
	var below uint64
	for i, level := range w.levels.Of(d.Bounds, w.levelText) {
		below += d.Counts[i]
		dst = appendValue(append(append(dst, w.head...), level...), number.FromUint(below))
	}
	if w.typ == series.Histogram {
		dst = appendValue(append(append(dst, w.head...), `+Inf"`...), number.FromUint(d.Count))
	}
	w.quantiles = w.quantiles[:0]
	for _, q := range d.Quantiles {
		w.quantiles = append(w.quantiles, q.Quantile)
	}
	for i, level := range w.quantileTexts.Of(w.quantiles, w.levelText) {
		dst = appendValue(append(append(dst, w.head...), level...), translate.Float(d.Quantiles[i].Value))
	}
	dst = w.appendLine(dst, "_count", number.FromUint(d.Count))
	if d.HasSum {
		dst = w.appendLine(dst, "_sum", translate.Float(d.Sum))
	}
	return dst
}

// levelText returns a bound or a quantile as text, with its closing quotation mark.
func (w *textWriter) levelText(level float64) string {
	if w.GoSpelling {
		return strconv.FormatFloat(level, 'g', -1, 64) + `"`
	}
	return string(number.Append(nil, translate.Float(level))) + `"`
}
