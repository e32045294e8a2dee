package artedi

import (
	"strconv"
	"strings"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// Append appends the page as text.
func (p *Page) Append(dst []byte) []byte {
	for piece := range p.body {
		dst = append(dst, piece...)
	}
	return dst
}

func (p *Page) body(yield func([]byte) bool) {
	w := writer{bucketSuffix: p.cfg.BucketSuffix, goSpelling: p.cfg.GoSpelling}
	p.store.Pieces(&p.mu, time.Now(), nil, w.append, "")(yield)
}

// writer appends the series of one page.
type writer struct {
	bucketSuffix, goSpelling bool
	// name, labels and typ are those of the series being written.
	name, labels          string
	typ                   familyType
	explicit              translate.Distribution
	levels, quantileTexts histogram.BoundTexts
	quantiles             []float64
	// head is what all of a distribution's buckets or quantiles begin with.
	head []byte
}

func (w *writer) append(dst []byte, e *series.Entry[view], point translate.Point) []byte {
	m, family := e.Metric(), w.name
	w.name = e.Order[:e.View.nameSize]
	w.labels = e.Order[e.View.nameSize+1:]
	w.typ = e.View.typ
	if w.name != family {
		help := helpEscaper.Replace(strings.ToValidUTF8(m.Description, "\uFFFD"))
		for _, s := range [...]string{"# HELP ", w.name, " ", help, "\n# TYPE ", w.name, " ", typeNames[w.typ], "\n"} {
			dst = append(dst, s...)
		}
	}
	switch {
	case m.Kind == translate.ExponentialHistogram:
		histogram.Explicit(&w.explicit, point.Dist, boundsFor(m.Unit))
		return w.appendDistribution(dst, &w.explicit)
	case point.Dist != nil:
		return w.appendDistribution(dst, point.Dist)
	}
	return w.appendLine(dst, "", point.Value)
}

// begin appends a line up to the end of the series' own labels.
func (w *writer) begin(dst []byte, suffix string) []byte {
	return append(append(append(append(dst, w.name...), suffix...), '{'), w.labels...)
}

// appendLine appends a line that has only the series' own labels.
func (w *writer) appendLine(dst []byte, suffix string, value translate.Number) []byte {
	if w.goSpelling && w.labels == "" {
		return append(number.Append(append(append(append(dst, w.name...), suffix...), ' '), value), '\n')
	}
	return appendValue(w.begin(dst, suffix), value)
}

func appendValue(dst []byte, value translate.Number) []byte {
	return append(number.Append(append(dst, "} "...), value), '\n')
}

func (w *writer) appendDistribution(dst []byte, d *translate.Distribution) []byte {
	suffix := ""
	if w.bucketSuffix && w.typ == histogramType {
		suffix = "_bucket"
	}
	w.head = w.begin(w.head[:0], suffix)
	if w.labels != "" {
		w.head = append(w.head, ',')
	}
	w.head = append(append(w.head, w.typ.levelLabel()...), `="`...)
	var below uint64
	for i, level := range w.levels.Of(d.Bounds, w.levelText) {
		below += d.Counts[i]
		dst = appendValue(append(append(dst, w.head...), level...), number.FromUint(below))
	}
	if w.typ == histogramType {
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
func (w *writer) levelText(level float64) string {
	if w.goSpelling {
		return strconv.FormatFloat(level, 'g', -1, 64) + `"`
	}
	return string(number.Append(nil, translate.Float(level))) + `"`
}

// MediaType is that of a page.
const MediaType = "text/plain; version=0.0.4"

// Reply answers a request, whatever its query.
func (p *Page) Reply(string) (translate.Reply, error) {
	return translate.Reply{ContentType: MediaType + "; charset=utf-8", Body: p.body}, nil
}
