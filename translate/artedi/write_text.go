package artedi

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

// Append appends the page as text.
func (p *Page) Append(dst []byte) []byte {
	p.mu.Lock()
	defer p.mu.Unlock()
	now, start := time.Now(), len(dst)
	dst = slices.Grow(dst, p.size+p.size/8)
	for entries := p.store.Entries(now); len(entries) > 0; {
		n := 1
		for n < len(entries) && entries[n].View.name == entries[0].View.name {
			n++
		}
		dst, entries = p.appendFamily(dst, entries[:n], now), entries[n:]
	}
	p.size = len(dst) - start
	return dst
}

func (p *Page) appendFamily(dst []byte, members []*series.Entry[view], now time.Time) []byte {
	first := members[0]
	help := helpEscaper.Replace(strings.ToValidUTF8(first.Metric.Description, "\uFFFD"))
	for _, s := range [...]string{"# HELP ", first.View.name, " ", help, "\n# TYPE ", first.View.name, " ", typeNames[first.View.typ], "\n"} {
		dst = append(dst, s...)
	}
	// A query adds up buckets by their bound, so a family's series need the same ones.
	var exponential []*translate.Distribution
	for _, e := range members {
		if e.Metric.Kind == translate.ExponentialHistogram {
			exponential = append(exponential, e.Point.Dist)
		}
	}
	exponential = histogram.Align(exponential...)

	for _, e := range members {
		switch v := &e.View; {
		case e.Metric.Kind == translate.ExponentialHistogram:
			dst, exponential = p.appendDistribution(dst, v, histogram.Explicit(exponential[0])), exponential[1:]
		case e.Point.Dist != nil:
			dst = p.appendDistribution(dst, v, e.Point.Dist)
		default:
			dst = appendValue(v.begin(dst, ""), e.Value(now))
		}
	}
	return dst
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
	return translate.Reply{ContentType: MediaType + "; charset=utf-8", Body: func(yield func([]byte) bool) { yield(p.Append(nil)) }}, nil
}
