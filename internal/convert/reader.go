// Package convert reads files and pipes in any format, as people save them, and
// writes batches in any format.
package convert

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"regexp"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/limit"
	"github.com/legacybridge/legacybridge/internal/problem"
	"github.com/legacybridge/legacybridge/internal/scrape"
	"github.com/legacybridge/legacybridge/internal/textfile"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/collectordata"
	"github.com/legacybridge/legacybridge/translate/glo"
	"github.com/legacybridge/legacybridge/translate/seismometer"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// ReadConfig says how to read. It holds the receivers' own settings.
type ReadConfig struct {
	From        string
	StatsHero   statshero.AggregatorConfig
	Seismometer seismometer.DecoderConfig
	Glo         glo.DecoderConfig
	Artedi      artedi.DecoderConfig
	// Interval, if set, also flushes Stats Hero input before its end.
	Interval time.Duration
	// Gather is how many points of Seismometer messages may go in one batch. Messages
	// that share a request must share a batch, in which they are numbered.
	Gather int
}

// PageFormat returns how to decode Glo or Artedi.
func (c ReadConfig) PageFormat(name string) scrape.Format {
	if name == Glo {
		return scrape.Glo(c.Glo)
	}
	return scrape.Artedi(c.Artedi)
}

// Reader passes inputs, one after another, to a sink.
type Reader struct {
	cfg ReadConfig
	// These serve all inputs, so that a series may span files.
	seismometer *seismometer.Decoder
	aggregator  *statshero.Aggregator
	report      translate.Reporter

	mu      sync.Mutex // around the sink, which an interval's timer uses too
	sink    Sink
	sinkErr error
}

// NewReader returns a Reader, or an error that names the setting that is wrong.
func NewReader(cfg ReadConfig, sink Sink) (*Reader, error) {
	decoder, err := seismometer.NewDecoder(cfg.Seismometer)
	if err != nil {
		return nil, err
	}
	aggregator, rulesErr := statshero.NewAggregator(cfg.StatsHero, time.Now())
	_, gloErr := glo.NewDecoder(cfg.Glo)
	return &Reader{cfg: cfg, seismometer: decoder, aggregator: aggregator, sink: sink}, errors.Join(rulesErr, gloErr)
}

// ErrOutput marks an error of the sink, after which no input is worth reading.
var ErrOutput = errors.New("writing")

// Read converts one input. A bad record is reported with its line and skipped.
// An error means that the input, or the rest of it, could not be read.
func (r *Reader) Read(in io.Reader, report translate.Reporter) error {
	r.report = report
	text := textfile.NewReader(readFunc(func(p []byte) (int, error) {
		// The read may block, so what is finished goes out first.
		if err := r.flush(); err != nil {
			return 0, err
		}
		return in.Read(p)
	}))
	head, s, err := sniff(text)
	if err != nil {
		return err
	}
	if len(bytes.TrimSpace(head)) == 0 && len(head) < cap(head) {
		report(translate.Problem{Reason: translate.Malformed, Cause: "the input is empty"})
		return nil
	}
	all := io.MultiReader(bytes.NewReader(head), text)
	if bytes.Contains(bytes.TrimSuffix(head, []byte{'\r'}), []byte{'\r'}) && !bytes.Contains(head, []byte{'\n'}) {
		all = textfile.CarriageReturnsAsLineFeeds(all)
	}
	text = bufio.NewReaderSize(all, 64<<10)

	format := r.cfg.From
	if format == Auto {
		format = s.format
	}
	switch {
	case format == StatsHero:
		err = r.readStatsHero(text, bytes.HasPrefix(bytes.TrimSpace(head), []byte{'['}))
	case format == Seismometer && s.yaml:
		err = r.readYAML(text)
	case format == Seismometer:
		err = splitRecords(text, limit.Record, r.readMessage, report)
	case format == OTLP:
		err = splitRecords(text, limit.Page, r.readOTLP, report)
	case format == Glo || format == Artedi:
		err = r.readPage(text, format)
	default:
		err = unknownFormat(head)
	}
	return cmp.Or(r.flush(), err)
}

type readFunc func([]byte) (int, error)

func (f readFunc) Read(p []byte) (int, error) { return f(p) }

// at returns a reporter for a record that starts at a line of the input.
func (r *Reader) at(line int) translate.Reporter {
	return func(p translate.Problem) {
		p.Line = line + max(p.Line-1, 0)
		r.report(p)
	}
}

func (r *Reader) write(batch []translate.Resource, line int, flush bool) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.sinkErr != nil {
		return r.sinkErr
	}
	var err error
	if translate.Measurements(batch) > 0 {
		err = r.sink.Write(batch, r.at(line))
	}
	if err == nil && flush {
		err = r.sink.Flush()
	}
	if err != nil {
		r.sinkErr = fmt.Errorf("%w: %w", ErrOutput, err)
	}
	return r.sinkErr
}

func (r *Reader) readMessage(record []byte, line int) error {
	r.seismometer.Read(record, netip.AddrPort{}, r.at(line))
	if r.seismometer.Pending() < r.cfg.Gather {
		return nil
	}
	batch, _ := r.seismometer.Take()
	return r.write(batch, line, r.cfg.Gather > 0)
}

func (r *Reader) flush() error {
	batch, _ := r.seismometer.Take()
	return r.write(batch, 0, true)
}

var emptyRequest = regexp.MustCompile(`^\{\s*(\}|"resource_?[mM]etrics")`)

func (r *Reader) readOTLP(record []byte, line int) error {
	md, err := new(pmetric.JSONUnmarshaler).UnmarshalMetrics(record)
	switch {
	case !utf8.Valid(record):
		err = errors.New("it is not UTF-8")
	case err != nil:
		// The library's message goes on to quote the input at length.
		cause, _, _ := strings.Cut(err.Error(), ", error found in")
		err = errors.New(cause)
	case md.ResourceMetrics().Len() == 0 && !emptyRequest.Match(record):
		err = errors.New("it has no resourceMetrics")
	default:
		return r.write(collectordata.FromMetrics(md, r.at(line)), line, false)
	}
	r.at(line)(problem.New(translate.Malformed, 1, "not an OTLP metrics request: "+err.Error(), record))
	return nil
}

func (r *Reader) readPage(text io.Reader, format string) error {
	page, err := io.ReadAll(io.LimitReader(text, limit.Page+1))
	if err != nil {
		return err
	}
	decoder, err := r.cfg.PageFormat(format).NewDecoder()
	if err != nil {
		return err
	}
	// From a server, a missing last line feed means a cut page. Editors just drop it.
	metrics, err := decoder.Decode(append(page, '\n'), time.Now(), r.report)
	if err != nil {
		return err
	}
	return r.write([]translate.Resource{{Metrics: metrics}}, 0, false)
}
