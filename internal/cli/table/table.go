// Package table prints batches for people to read.
package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

type row [6]string

var header = row{"NAME", "TYPE", "VALUE", "UNIT", "ATTRIBUTES", ""}

// maxWidth keeps one long cell from spreading every row.
const maxWidth = 72

// Table formats a stream of batches under one header. Its columns widen as
// needed, so that it holds no rows back.
type Table struct {
	widths  [len(header)]int
	started bool
}

// Append appends a row for each point, and a plot under each histogram.
func (t *Table) Append(dst []byte, batch []translate.Resource) []byte {
	var rows []row
	for _, res := range batch {
		for i := range res.Metrics {
			m := &res.Metrics[i]
			for _, p := range m.Points {
				rows = append(rows, row{quote(m.Name), typeName(m), value(m, &p), quote(m.Unit), attributes(res.Attrs, p.Attrs), plot(m, &p, plotWidth, sixDigits)})
			}
		}
	}
	if !t.started && len(rows) > 0 {
		rows, t.started = slices.Insert(rows, 0, header), true
	}
	for _, r := range rows {
		for i, cell := range r {
			t.widths[i] = max(t.widths[i], min(utf8.RuneCountInString(cell), maxWidth))
		}
	}
	for _, r := range rows {
		for i, cell := range r[:len(r)-1] {
			dst = fmt.Appendf(dst, "%-*s  ", t.widths[i], cell)
		}
		dst = append(bytes.TrimRight(dst, " "), '\n')
		if plot := r[len(r)-1]; plot != "" {
			dst = fmt.Appendf(dst, "%*s  %s\n", t.widths[0], "", plot)
		}
	}
	return dst
}

// quote keeps control characters in the input away from the terminal.
func quote(s string) string {
	if !utf8.ValidString(s) || strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return strconv.Quote(s)
	}
	return s
}

func typeName(m *translate.Metric) string {
	name := m.Kind.String()
	if m.Kind == translate.ExponentialHistogram {
		name = translate.Histogram.String()
	}
	if m.Delta {
		name += " (delta)"
	}
	return name
}

func text(n translate.Number) string { return string(number.Append(nil, n)) }

func value(m *translate.Metric, p *translate.Point) string {
	switch {
	case p.NoValue:
		return "no value"
	case p.Dist == nil:
		return text(p.Value)
	}
	s := fmt.Sprint("count=", p.Dist.Count)
	add := func(name string, v float64, known bool) {
		if known {
			s += " " + name + "=" + text(translate.Float(v))
		}
	}
	add("sum", p.Dist.Sum, p.Dist.HasSum)
	add("min", p.Dist.Min, p.Dist.HasMin)
	add("max", p.Dist.Max, p.Dist.HasMax)
	for _, q := range p.Dist.Quantiles {
		add("p"+text(number.Shift(translate.Float(q.Quantile), 2)), q.Value, m.Kind == translate.Summary)
	}
	return s
}

func attributes(resource, point translate.Attrs) string {
	var pairs []string
	for _, a := range slices.Concat(resource, point) {
		v := quote(a.Value)
		if v == "" || (v == a.Value && strings.Contains(v, " ")) {
			v = strconv.Quote(v)
		}
		pairs = append(pairs, quote(a.Key)+"="+v)
	}
	return strings.Join(pairs, " ")
}

const plotWidth = 24

func sixDigits(v float64) string { return fmt.Sprintf("%.6g", v) }

// plot draws the buckets from the first to the last that holds a value.
func plot(m *translate.Metric, p *translate.Point, width int, spell func(float64) string) string {
	if p.Dist == nil || m.Kind == translate.Summary || histogram.Check(m.Kind, p.Dist) != nil || p.Dist.Count == 0 {
		return ""
	}
	buckets := histogram.AppendBuckets(nil, m.Kind, p.Dist)
	for buckets[0].Count == 0 {
		buckets = buckets[1:]
	}
	for buckets[len(buckets)-1].Count == 0 {
		buckets = buckets[:len(buckets)-1]
	}
	columns := make([]uint64, min(len(buckets), width))
	for i, b := range buckets {
		columns[i*len(columns)/len(buckets)] += b.Count
	}
	levels, bars := []rune("·▁▂▃▄▅▆▇█"), ""
	for _, n := range columns {
		bars += string(levels[int(math.Ceil(8*float64(n)/float64(slices.Max(columns))))])
	}
	lo, hi := buckets[0].Lo, buckets[len(buckets)-1].Hi
	if p.Dist.HasMin && p.Dist.HasMax {
		lo, hi = p.Dist.Min, p.Dist.Max
	}
	return spell(lo) + " " + bars + " " + spell(hi)
}
