package glo

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/jsonscan"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/translate"
)

// DecoderConfig configures a [Decoder]. The zero value is the default.
type DecoderConfig struct {
	// MaxLevel, if set, leaves out items that are less important. 0 is the
	// most important level and 4 the least.
	MaxLevel *int `mapstructure:"max_level"`
	// CombineDurations makes one histogram of a path's count, total duration
	// and maximum duration.
	CombineDurations bool `mapstructure:"combine_durations"`
	translate.Limits `mapstructure:",squash"`
}

// Decoder reads successive pages of one server, and notices when its counters
// restart. It is not safe for concurrent use.
type Decoder struct {
	cfg    DecoderConfig
	series *room.Table[entry]
	names  names.Registry
	round  uint64

	// The page being read.
	scanner jsonscan.Scanner
	doc     document
	json    []byte
	time    int64
	report  translate.Reporter
	metrics []translate.Metric
	points  []translate.Point // what the metrics' points are cut from
	line    int               // the line at lineAt, for reports
	lineAt  int
}

// NewDecoder returns a Decoder, or an error that names the setting that is wrong.
func NewDecoder(cfg DecoderConfig) (*Decoder, error) {
	var err error
	cfg.Limits, err = limit.Resolve(cfg.Limits, limit.TTL)
	if cfg.MaxLevel != nil && (*cfg.MaxLevel < 0 || *cfg.MaxLevel > lowestLevel) {
		err = errors.Join(err, fmt.Errorf("max_level must be from 0 to 4, not %d", *cfg.MaxLevel))
	}
	if err != nil {
		return nil, err
	}
	d := &Decoder{cfg: cfg}
	d.series = room.NewTable(cfg.Limits, room.Owner[entry]{
		Name:     func(key string, _ *entry) string { return key },
		Patience: cfg.SeriesTTL, // a series that a page lacks has ended
		Forget:   func(e *entry) { d.names.Release(e.claims) },
	})
	return d, nil
}

// LiveSeries returns how many series the last page had, and max_series. It is safe for concurrent use.
func (d *Decoder) LiveSeries() (live, most int) { return d.series.Live() }

// Decode returns a page's metrics, at the page's own time or else at now. It
// reports and skips a bad item, and fails if the page as a whole is bad. page
// is not kept. The metrics and their points are reused by the next Decode.
func (d *Decoder) Decode(page []byte, now time.Time, report translate.Reporter) ([]translate.Metric, error) {
	defer d.release()
	var err error
	if d.json, err = unwrap(page); err != nil {
		return nil, err
	}
	d.scanner.Reset(d.json)
	if err := d.doc.parse(&d.scanner, limit.PageItems(d.cfg.Limits)); err != nil {
		return nil, err
	}
	d.series.BeginPage(now)
	defer d.series.EndPage(report)
	d.round++
	d.report = report
	d.line = 1
	d.lineAt = 0
	if d.scanner.Mended {
		report(translate.Problem{Reason: translate.Encoding, Cause: "bytes that are not UTF-8 were replaced"})
	}
	if d.doc.excess > 0 {
		report(d.series.Full(d.doc.excess, ""))
	}
	var ok bool
	if d.time, ok = number.Nanoseconds(d.doc.timestamp.Text, clockUnit(d.doc.version)); !ok {
		d.time = now.UnixNano()
		if d.doc.timestamp.Set() {
			report(problem.New(translate.Lossy, 0, "the page's timestamp is not in its version's unit, so the time of reading is used", d.doc.timestamp.Text))
		}
	}

	n := min(len(d.doc.items), d.cfg.MaxSeries)
	d.metrics, d.points = slices.Grow(d.metrics[:0], n), slices.Grow(d.points[:0], n)
	d.filter()
	d.addHistograms()
	for i := range d.doc.items {
		if it := &d.doc.items[i]; !it.used {
			if cause := d.addItem(it); cause != "" {
				d.problem(it, problem.New(translate.Malformed, 1, cause, bytes.TrimSpace(d.json[it.start:it.end])))
			}
		}
	}
	return d.metrics, nil
}

// release lets go of the page.
func (d *Decoder) release() {
	clear(d.doc.items)
	d.scanner.Reset(nil)
	d.json = nil
	d.doc.timestamp = jsonscan.Value{}
	d.report = nil
}

func (d *Decoder) problem(it *item, p translate.Problem) {
	at := it.end - len(bytes.TrimSpace(d.json[it.start:it.end]))
	if at < d.lineAt {
		d.line, d.lineAt = 1, 0
	}
	d.line += bytes.Count(d.json[d.lineAt:at], []byte{'\n'})
	d.lineAt, p.Line = at, d.line
	d.report(p)
}

func (d *Decoder) filter() {
	if d.cfg.MaxLevel == nil {
		return
	}
	n := 0
	for i := range d.doc.items {
		if it := &d.doc.items[i]; int(it.level) > *d.cfg.MaxLevel {
			it.used = true
			n++
		}
	}
	if n > 0 {
		d.report(translate.Problem{Reason: translate.Filtered, Dropped: n, Cause: "past max_level"})
	}
}

func (d *Decoder) timeOf(it *item) int64 {
	if it.timestamp != nil && d.doc.version >= 5 {
		if t, ok := number.Nanoseconds(it.timestamp, number.Seconds); ok {
			return t
		}
	}
	return d.time
}

func (d *Decoder) emit(m translate.Metric, p translate.Point) {
	from := len(d.points)
	d.points = append(d.points, p)
	m.Points = d.points[from:len(d.points):len(d.points)]
	d.metrics = append(d.metrics, m)
}

// read returns an item's value and its type, or why it has none.
func (it *item) read() (n translate.Number, typ, cause string) {
	// Version 3 has no bools, and gives a value's type in the tag.
	kind, text := it.value.Kind, it.value.Text
	if kind == jsonscan.String && bytes.HasSuffix(it.key, []byte("-bool")) && (bytes.EqualFold(text, []byte("true")) || bytes.EqualFold(text, []byte("false"))) {
		kind = jsonscan.Bool
	}
	switch {
	case kind == jsonscan.Bool:
		if text[0]|0x20 == 't' {
			n = translate.Int(1)
		}
		return n, typeBool, ""
	case kind == jsonscan.String && bytes.HasSuffix(it.key, []byte("-string")):
		return translate.Int(1), typeText, ""
	case kind == jsonscan.Number, kind == jsonscan.String:
		if n, ok := number.Parse(it.value.Text); ok {
			return n, "", ""
		}
		if it.value.Kind == jsonscan.String {
			return translate.Int(1), typeText, ""
		}
	}
	return n, "", "the item's value is not a finite number, a string or a bool"
}

// addItem returns the cause if the item is bad.
func (d *Decoder) addItem(it *item) (cause string) {
	if bytes.IndexByte(it.key, ':') < 0 || len(it.key) == 1 {
		return "the item has no key of the form PATH:TAG"
	}
	value, typ, cause := it.read()
	if cause != "" {
		return cause
	}
	if it.level == badLevel {
		d.problem(it, problem.New(translate.Lossy, 0, "the item's level is unknown", it.key))
	}
	e := d.entry(it.key, it, 1)
	if e == nil {
		return ""
	}
	// From version 4 a server writes numbers as such, so "1.10" is text.
	if d.doc.version >= 4 && it.value.Kind == jsonscan.String && typ == "" && !e.cumulative {
		value, typ = translate.Int(1), typeText
	}
	if e.text != nil && (typ != typeText || e.text[0].Value != string(it.value.Text)) {
		old := e.describe(it, typeText)
		old.Unit = ""
		d.emit(old, translate.Point{Attrs: e.text, Time: d.timeOf(it)}) // the old text goes to 0
		e.text = nil
	}
	m, p := e.describe(it, typ), translate.Point{Time: d.timeOf(it), Value: value}
	switch {
	case typ != "" && e.cumulative:
		return "a count or total must be a number"
	case typ == typeText && len(it.value.Text) > maxKept:
		return "the item's text is longer than 4096 bytes"
	case typ == typeText:
		if e.text == nil {
			e.text = translate.Attrs{{Key: attrText, Value: string(it.value.Text)}}
		}
		m.Unit, p.Attrs = "", e.text
	case e.cumulative && number.Negative(value):
		return "a count or total cannot be negative"
	case e.cumulative:
		m.Kind, m.Monotonic = translate.Sum, true
		p.Start, p.Time = e.clock.Scraped(p.Time, value)
	}
	d.emit(m, p)
	return ""
}
