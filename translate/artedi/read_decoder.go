package artedi

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/ident"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/internal/core/times"
	"github.com/legacybridge/legacybridge/translate"
)

// DecoderConfig configures a [Decoder]. The zero value is the default.
type DecoderConfig struct {
	translate.Limits `mapstructure:",squash"`
}

// Decoder reads successive pages of one server, and notices when its counters
// restart. It is not safe for concurrent use.
type Decoder struct {
	limits translate.Limits
	series *room.Table[entry]
	round  uint64

	// The page being read.
	openMetrics bool
	report      translate.Reporter
	families    []*family
	byName      map[string]*family
	current     *family
	// last is the series of the previous line, if that was part of a distribution.
	last       *entry
	lastFamily *family
	rest, line []byte
	lineNumber int
	parser     labelParser
	key        []byte
}

// entry is one series.
type entry struct {
	attrs translate.Attrs
	// needsEscaping is set if a label's value needs escaping.
	needsEscaping bool
	clock         times.Clock

	// What the page being read gives.
	round      uint64
	lineNumber int
	has        [partSum + 1]bool
	numbers    [partSum + 1]translate.Number
	levels     []histogram.Level
}

// NewDecoder returns a Decoder, or an error that names the setting that is wrong.
func NewDecoder(cfg DecoderConfig) (*Decoder, error) {
	limits, err := limit.Resolve(cfg.Limits, limit.TTL)
	if err != nil {
		return nil, err
	}
	owner := room.Owner[entry]{
		Name:     func(key string, _ *entry) string { name, _ := ident.CutText(key); return name },
		Patience: limits.SeriesTTL, // a series that a page lacks has ended
	}
	return &Decoder{limits: limits, series: room.NewTable(limits, owner), byName: map[string]*family{}}, nil
}

// LiveSeries returns how many series the last page had, and max_series. It is safe for concurrent use.
func (d *Decoder) LiveSeries() (live, most int) { return d.series.Live() }

// Decode returns a page's metrics at the time now. It reports and skips a bad
// line. It fails if the page is HTML, has nothing but bad lines, or stops inside
// a line, where "12" may be the start of "1234". page is not kept.
func (d *Decoder) Decode(page []byte, now time.Time, report translate.Reporter) ([]translate.Metric, error) {
	page, err := limit.CheckPage(page)
	if err != nil {
		return nil, err
	}
	d.openMetrics = bytes.HasSuffix(bytes.TrimSpace(page), []byte("# EOF"))
	if unfinished := bytes.TrimSpace(page[bytes.LastIndexByte(page, '\n')+1:]); len(unfinished) > 0 && !d.openMetrics {
		return nil, fmt.Errorf("the page is truncated, or is not Prometheus text: no line feed ends %.60q", unfinished)
	}
	defer d.release()
	d.series.BeginPage(now)
	defer d.series.EndPage(report)
	d.round++
	d.report = report
	d.rest = page
	d.lineNumber = 0
	bad := false
	for len(d.rest) > 0 {
		from := skipBlanks(d.rest)
		d.nextLine(from)
		switch {
		case len(d.line) == 0:
		case d.line[0] == '#':
			d.comment(d.line[1:])
		default:
			if err := d.sample(from); err != nil {
				bad = true
				reason := translate.Malformed
				if errors.Is(err, errManyLabels) {
					reason = translate.TooLarge
				}
				d.problem(problem.New(reason, 1, err.Error(), d.line))
			}
		}
	}
	metrics := d.metrics(now.UnixNano())
	if bad && len(metrics) == 0 && !d.typed() {
		return nil, fmt.Errorf("the page is not Prometheus text: %.60q", page)
	}
	return metrics, nil
}

func (d *Decoder) typed() bool {
	return slices.ContainsFunc(d.families, func(f *family) bool { return f.typ != untyped })
}

// release lets go of the page.
func (d *Decoder) release() {
	clear(d.byName)
	clear(d.families)
	d.families = d.families[:0]
	d.current = nil
	d.last = nil
	d.lastFamily = nil
	d.report = nil
	d.rest = nil
	d.line = nil
	d.parser = labelParser{}
}

func (d *Decoder) nextLine(from []byte) {
	d.line, d.rest, _ = bytes.Cut(from, []byte{'\n'})
	for n := len(d.line); n > 0 && (d.line[n-1] == '\r' || d.line[n-1] == ' ' || d.line[n-1] == '\t'); n-- {
		d.line = d.line[:n-1]
	}
	d.lineNumber++
}

func (d *Decoder) problem(p translate.Problem) {
	p.Line = d.lineNumber
	d.report(p)
}

// sample reads the current line, which starts at from in the page.
func (d *Decoder) sample(from []byte) error {
	if len(d.line) > limit.Record {
		return errors.New("the line is longer than 1 MiB")
	}
	name, text := cutName(d.line)
	quoted := d.line[0] == '{'
	if quoted {
		if _, err := d.parser.parse(text); err != nil {
			return err
		}
		name = d.parser.metric
	}
	if len(name) == 0 || len(text) == 0 || (text[0] != '{' && text[0] != ' ' && text[0] != '\t') {
		return errName
	}
	f, part := d.familyOf(name)
	if f == nil {
		d.problem(d.series.Full(1, string(name)))
		return nil
	}
	if part >= partCount && d.lastFamily == f && d.last.needsEscaping && !quoted {
		if rest, ok := cutUnescaped(from[len(name):], d.last.attrs); ok {
			d.lineNumber += bytes.Count(from[:len(from)-len(rest)], []byte{'\n'}) - 1
			d.nextLine(rest)
			value, err := parseValue(d.line, d.openMetrics)
			if err != nil {
				return err
			}
			return d.last.set(part, value)
		}
	}

	text, err := d.parser.parse(text)
	if err != nil {
		return err
	}
	if !quoted && d.parser.metric != nil {
		return errName
	}
	value, err := parseValue(text, d.openMetrics)
	if err != nil {
		return err
	}
	var at translate.Number
	switch {
	case f.typ == counter && !(value.Float64() >= 0):
		return errors.New("a counter cannot be negative or NaN")
	case part == partLevel:
		text, _ := d.parser.take(f.typ.levelLabel())
		var ok bool
		at, ok = parseNumber(text)
		if !ok || math.IsNaN(at.Float64()) {
			return fmt.Errorf("the line needs a number as its label %q", f.typ.levelLabel())
		}
	}
	e, err := d.entry(f)
	if e == nil {
		return err
	}
	if part != partValue {
		d.last, d.lastFamily = e, f
	}
	if part == partLevel {
		e.levels = append(e.levels, histogram.Level{At: at.Float64(), Value: value})
		return nil
	}
	return e.set(part, value)
}

func (e *entry) set(p part, value translate.Number) error {
	if e.has[p] {
		return errors.New("the page has this series twice")
	}
	e.has[p], e.numbers[p] = true, value
	return nil
}

// entry returns the series that has the labels just parsed. It returns nil and
// no error if it has reported that there is no room.
func (d *Decoder) entry(f *family) (*entry, error) {
	d.key = append(ident.AppendText(d.key[:0], f.name), byte(f.typ))
	for _, l := range d.parser.labels {
		d.key = ident.AppendText(ident.AppendText(d.key, l.name), l.value)
	}
	e, added := room.Enter(d.series, d.key, f.name, func() room.Newcomer { return room.Newcomer{Name: f.name, Attrs: d.parser.attrs()} })
	if e == nil {
		d.problem(d.series.Full(1, f.name))
		return nil, nil
	}
	if added || len(e.attrs) != len(d.parser.labels) { // a series with a bad label never gets any
		attrs := d.parser.attrs()
		for _, a := range attrs {
			if !utf8.ValidString(a.Value) {
				return nil, errLabelUTF8
			}
			e.needsEscaping = e.needsEscaping || strings.ContainsAny(a.Value, "\"\\\n")
		}
		if len(attrs) > 0 {
			e.attrs = attrs
		}
	}
	if e.round != d.round {
		e.round = d.round
		e.lineNumber = d.lineNumber
		e.has = [partSum + 1]bool{}
		e.levels = e.levels[:0]
		f.members = append(f.members, e)
	}
	return e, nil
}
