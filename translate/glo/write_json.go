package glo

import (
	"fmt"
	"iter"
	"strconv"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/jsonscan"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/series"
	"github.com/legacybridge/legacybridge/translate"
)

const defaultLevel = 1

// writer appends the items of one page.
type writer struct {
	*Page
	buf             []byte
	fields, earlier histogram.Fields
	begun           bool // an item has been written
	tail            string
	// even is set if counts follow their ramps.
	even bool
	now  time.Time
	// opening and closing are the text around each field of a distribution.
	opening, closing []byte
	// summaryKeys are those of a plain distribution, and then of a duration.
	summaryKeys [2]struct{ total, most string }
}

// Append appends the page as JSON, which is also safe inside a JSONP callback.
func (p *Page) Append(dst []byte) []byte {
	for piece := range p.body("", "", false) {
		dst = append(dst, piece...)
	}
	return dst
}

func (p *Page) body(prefix, suffix string, even bool) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		w := writer{Page: p, even: even, now: time.Now(), tail: "]}" + suffix}
		for i := range w.summaryKeys {
			w.summaryKeys[i].total, w.summaryKeys[i].most = summaryKeys(p.cfg.Version, i == 1)
		}
		// A reader divides by the change in time, so that moves only with the values.
		p.mu.Lock()
		stamp := p.updated
		p.mu.Unlock()
		if even || w.now.Sub(stamp) >= longestRamp {
			stamp = w.now
		}
		head := fmt.Appendf(nil, `%s{"version":%d,"timestamp":`, prefix, p.cfg.Version)
		if p.cfg.Version == 1 {
			head = append(strconv.AppendInt(head, stamp.UnixMilli(), 10), `,"data":[`...)
		} else {
			head = append(number.AppendShifted(head, translate.Int(stamp.UnixMicro()), number.Microseconds), `,"items":[`...)
		}
		p.store.Read(&p.mu, w.now).Pieces(head, &w)(yield)
	}
}

// Append implements series.Encoder. Each series is a family of its own, since a key has its attributes.
func (w *writer) Append(dst []byte, f *series.Family, s *series.Sample[view]) []byte {
	w.buf = dst
	if s.Dist != nil {
		w.distribution(f.Name, s)
	} else {
		w.scalar(f.Name, s)
	}
	return w.buf
}

// End implements series.Encoder.
func (w *writer) End(dst []byte, last bool) []byte {
	if last {
		return append(dst, w.tail...)
	}
	return dst
}

// level returns a metric's configured level, or the one kept under a key of its metadata.
func (w *writer) level(m *translate.Metric, key string) int {
	if level, ok := w.cfg.Levels[m.Name]; ok {
		return level
	}
	if text, ok := m.Metadata.Get(key); ok {
		if level, err := strconv.Atoi(text); err == nil && level >= 0 {
			return level
		}
	}
	return defaultLevel
}

// open makes an item's text up to the end of a key, or of the path that begins several.
func (w *writer) open(key string) {
	w.opening = jsonscan.AppendString(append(w.opening[:0], `{"key":`...), key)
	w.opening = w.opening[:len(w.opening)-len(`"`)]
}

// begin writes an item up to its value. The rest of its key needs no escapes.
func (w *writer) begin(rest ...string) {
	buf := w.buf
	if w.begun {
		buf = append(buf, ',')
	}
	w.begun = true
	buf = append(buf, w.opening...)
	for _, part := range rest {
		buf = append(buf, part...)
	}
	buf = append(buf, `","value":`...)
	w.buf = buf
}

// quote writes a quotation mark in version 1, where every value is a string.
func (w *writer) quote() {
	if w.cfg.Version == 1 {
		w.buf = append(w.buf, '"')
	}
}

func (w *writer) number(n translate.Number, shift int8) {
	w.quote()
	w.buf = number.AppendShifted(w.buf, n, int(shift))
	w.quote()
}

func (w *writer) end(desc string, level int, at int64) { w.buf = w.appendEnd(w.buf, desc, level, at) }

func (w *writer) appendEnd(dst []byte, desc string, level int, at int64) []byte {
	dst = jsonscan.AppendString(append(dst, `,"desc":`...), desc)
	if w.cfg.Version == 1 {
		dst = append(dst, `,"lvl":`...)
	} else {
		dst = append(dst, `,"level":`...)
	}
	dst = strconv.AppendInt(dst, int64(level), 10)
	if w.cfg.Version == 5 && at > 0 {
		dst = number.AppendShifted(append(dst, `,"timestamp":`...), translate.Int(at), -9)
	}
	return append(dst, '}')
}

func (w *writer) scalar(key string, p *series.Sample[view]) {
	m, value := p.Metric, p.Value
	if w.even && p.View.isCount && p.View.ramp != nil {
		value = less(value, p.View.ramp.behind(w.now))
	}
	value = number.Mul(value, p.View.factor)
	if !number.Finite(value) {
		return // a total has passed the largest double
	}
	w.open(key)
	w.begin()
	switch typ := m.Metadata.Value(metaType); {
	case typ == typeText && m.Kind == translate.Gauge:
		w.buf = jsonscan.AppendString(w.buf, m.Metadata.Value(metaText))
	case typ == typeBool && w.cfg.Version > 1:
		w.buf = strconv.AppendBool(w.buf, value.Float64() != 0)
	default:
		w.number(value, p.View.shift)
	}
	w.end(m.Description, w.level(m, metaLevel), p.Time)
}

func (w *writer) distribution(firstKey string, p *series.Sample[view]) {
	m, v := p.Metric, p.View
	combined := m.Metadata.Value(metaType) == typeCombined
	keys := w.summaryKeys[0]
	if v.duration {
		keys = w.summaryKeys[1]
	}
	w.open(firstKey[:v.pathSize])
	w.closing = w.appendEnd(w.closing[:0], "", lowestLevel, p.Time)
	major := func(key string, value translate.Number, shift int8, descKey, levelKey string) {
		desc := m.Description
		if combined && descKey != "" {
			desc = m.Metadata.Value(descKey)
		} else {
			levelKey = metaLevel
		}
		w.begin(key)
		w.number(value, shift)
		w.end(desc, w.level(m, levelKey), p.Time)
	}
	var behind, share float64
	var earlier map[string]float64
	if w.even && v.ramp != nil {
		behind, share = v.ramp.behind(w.now), v.ramp.share(w.now)
	}
	if share > 0 && !w.cfg.OmitBuckets {
		earlier = map[string]float64{}
		for _, f := range w.earlier.Of(m.Kind, v.ramp.before) {
			earlier[f.Name] = f.Value.Float64()
		}
	}
	for _, f := range w.fields.Of(m.Kind, p.Dist) {
		switch {
		case !number.Finite(f.Value): // the distribution comes back without it
		case f.Name == histogram.FieldCount:
			major(countKey, less(f.Value, behind), 0, "", "")
		case f.Name == histogram.FieldSum:
			major(keys.total, f.Value, v.shift, metaTotalDesc, metaTotalLevel)
		case f.Name == histogram.FieldMax:
			major(keys.most, f.Value, v.shift, metaMaxDesc, metaMaxLevel)
		case !combined && !w.cfg.OmitBuckets:
			t := ":current"
			if f.Accumulates() {
				t = countKey
				if share > 0 {
					f.Value = less(f.Value, share*(f.Value.Float64()-earlier[f.Name]))
				}
			}
			w.begin(fieldMark, f.Name, t)
			w.number(f.Value, 0)
			w.buf = append(w.buf, w.closing...)
		}
	}
	if m.Unit != "" && !combined && !w.cfg.OmitBuckets {
		w.begin(fieldMark + fieldUnit + ":last")
		w.buf = jsonscan.AppendString(w.buf, m.Unit)
		w.end("The unit of the buckets' bounds and of the minimum.", lowestLevel, p.Time)
	}
}
