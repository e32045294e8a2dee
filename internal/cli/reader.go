package cli

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/textfile"
	"github.com/legacybridge/legacybridge/internal/transport/scrape"
	"github.com/legacybridge/legacybridge/translate"
)

// reader passes inputs, one after another, to a sink.
type reader struct {
	*inputFlags
	// interval, if set, also flushes aggregated input before its end.
	interval time.Duration
	// gather is how many points of separate messages may wait for one batch, which
	// gathered returns. Messages that share a request must share a batch, in which
	// they are numbered.
	gather   int
	gathered func() []translate.Resource

	// reads serve all inputs, so that a series may span files.
	reads  map[*format]func(source) error
	report translate.Reporter

	mu      sync.Mutex // around the sink, which an interval's timer uses too
	sink    sink
	sinkErr error
}

// newReader returns a reader, or an error that names the setting that is wrong.
func newReader(in *inputFlags, to sink) (*reader, error) {
	r := &reader{inputFlags: in, sink: to, reads: map[*format]func(source) error{}}
	for _, f := range in.formats {
		if f.newRead == nil {
			continue
		}
		var err error
		if r.reads[f], err = f.newRead(r); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// errOutput marks an error of the sink, after which no input is worth reading.
var errOutput = errors.New("writing")

// Read converts one input. A bad record is reported with its line and skipped.
// An error means that the input, or the rest of it, could not be read.
func (r *reader) Read(in io.Reader, report translate.Reporter) error {
	r.report = report
	text := textfile.NewReader(readFunc(func(p []byte) (int, error) {
		// The read may block, so what is finished goes out first.
		if err := r.flush(); err != nil {
			return 0, err
		}
		return in.Read(p)
	}))
	head, found, err := r.formats.sniff(text)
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
	f := cmp.Or(r.formats.named(r.from), found.format)
	if f == nil {
		return unknownFormat(head)
	}
	err = r.reads[f](source{bufio.NewReaderSize(all, 64<<10), head, found.signature})
	return cmp.Or(r.flush(), err)
}

type readFunc func([]byte) (int, error)

func (f readFunc) Read(p []byte) (int, error) { return f(p) }

// at returns a reporter for a record that starts at a line of the input.
func (r *reader) at(line int) translate.Reporter {
	return func(p translate.Problem) {
		p.Line = line + max(p.Line-1, 0)
		r.report(p)
	}
}

func (r *reader) write(batch []translate.Resource, line int, flush bool) error {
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
		r.sinkErr = fmt.Errorf("%w: %w", errOutput, err)
	}
	return r.sinkErr
}

func (r *reader) flush() error {
	var batch []translate.Resource
	if r.gathered != nil {
		batch = r.gathered()
	}
	return r.write(batch, 0, true)
}

// readPages is the newRead of a format whose every input is one page.
func readPages(scraped func(translate.Limits) scrape.Format) func(*reader) (func(source) error, error) {
	return func(r *reader) (func(source) error, error) {
		_, err := scraped(r.limits).NewDecoder()
		return func(in source) error { return r.readPage(in, scraped(r.limits)) }, err
	}
}

func (r *reader) readPage(text io.Reader, f scrape.Format) error {
	page, err := io.ReadAll(io.LimitReader(text, limit.Page+1))
	if err != nil {
		return err
	}
	decoder, err := f.NewDecoder()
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
