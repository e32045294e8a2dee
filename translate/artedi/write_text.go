package artedi

import (
	"math"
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
	now, family := time.Now(), ""
	var explicit translate.Distribution
	p.store.Pieces(&p.mu, now, nil, func(dst []byte, e *series.Entry[view], point translate.Point) []byte {
		v, m := &e.View, e.Metric()
		if v.name != family {
			family = v.name
			help := helpEscaper.Replace(strings.ToValidUTF8(m.Description, "\uFFFD"))
			for _, s := range [...]string{"# HELP ", v.name, " ", help, "\n# TYPE ", v.name, " ", typeNames[v.typ], "\n"} {
				dst = append(dst, s...)
			}
		}
		switch {
		case m.Kind == translate.ExponentialHistogram:
			histogram.Explicit(&explicit, point.Dist, boundsFor(m.Unit))
			return p.appendDistribution(dst, v, &explicit)
		case point.Dist != nil:
			return p.appendDistribution(dst, v, point.Dist)
		}
		return appendValue(v.begin(dst, ""), point.Value)
	}, "")(yield)
}

// begin appends a line up to the end of the series' own labels.
func (v *view) begin(dst []byte, suffix string) []byte {
	return append(append(append(append(dst, v.name...), suffix...), '{'), v.labels...)
}

func appendValue(dst []byte, value translate.Number) []byte {
	return append(number.Append(append(dst, "} "...), value), '\n')
}

func (p *Page) appendDistribution(dst []byte, v *view, d *translate.Distribution) []byte {
	suffix := ""
	if p.cfg.BucketSuffix && v.typ == histogramType {
		suffix = "_bucket"
	}
	level := func(at float64, value translate.Number) {
		if dst = v.begin(dst, suffix); v.labels != "" {
			dst = append(dst, ',')
		}
		if dst = append(append(dst, v.typ.levelLabel()...), `="`...); math.IsInf(at, 1) {
			dst = append(dst, "+Inf"...)
		} else {
			dst = number.Append(dst, translate.Float(at))
		}
		dst = appendValue(append(dst, '"'), value)
	}
	var below uint64
	for i, bound := range d.Bounds {
		below += d.Counts[i]
		level(bound, number.FromUint(below))
	}
	if v.typ == histogramType {
		level(math.Inf(1), number.FromUint(d.Count))
	}
	for _, q := range d.Quantiles {
		level(q.Quantile, translate.Float(q.Value))
	}
	if dst = appendValue(v.begin(dst, "_count"), number.FromUint(d.Count)); d.HasSum {
		dst = appendValue(v.begin(dst, "_sum"), translate.Float(d.Sum))
	}
	return dst
}

// MediaType is that of a page.
const MediaType = "text/plain; version=0.0.4"

// Reply answers a request, whatever its query.
func (p *Page) Reply(string) (translate.Reply, error) {
	return translate.Reply{ContentType: MediaType + "; charset=utf-8", Body: p.body}, nil
}
