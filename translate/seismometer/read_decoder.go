package seismometer

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"sync/atomic"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/jsonscan"
	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/names"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/internal/core/textfile"
	"github.com/legacybridge/legacybridge/translate"
)

// DecoderConfig configures a [Decoder]. The zero value is the default.
type DecoderConfig struct {
	// TagFile is the path of a messenger tag file, for plain lines. It is read
	// again when it changes.
	TagFile string `mapstructure:"tag_file"`
	// Host is the host of a plain line whose tag gives none. The default is
	// this machine's name.
	Host             string `mapstructure:"host"`
	translate.Limits `mapstructure:",squash"`
	// Events makes the Decoder keep an [Event] for each message that has a
	// state or a comment.
	Events bool `mapstructure:"-"`
}

// Event is the state and comment of one message.
type Event struct {
	// Resource and Attrs are the location, divided as for metrics.
	Resource, Attrs translate.Attrs
	// Time is in Unix nanoseconds.
	Time                   int64
	Aspect, State, Comment string
	Severity               Severity
}

// Decoder gathers messages into a batch. It remembers each series' last value
// and state. It is not safe for concurrent use.
type Decoder struct {
	cfg    DecoderConfig
	tags   *textfile.Watched[*tagFile]
	series *room.Table[entry]
	ended  atomic.Int64
	names  names.Registry
	out    builder
	events []Event
	bulk   int

	// The line being read.
	scanner         jsonscan.Scanner
	msg             message
	line            []byte
	number          int
	now             int64
	from            netip.AddrPort
	reporter        translate.Reporter
	key             []byte
	shared          int // how much of key is the same for the whole message
	messageMetadata messageMetadata
	begun           bool // a point of the message has been added
}

// NewDecoder returns a Decoder, or an error that names the setting that is wrong.
func NewDecoder(cfg DecoderConfig) (*Decoder, error) {
	// While a page still shows a state, a new state must end it, so both go by the stated interval.
	stays := func(e *entry) time.Duration { return limit.Overdue(scopes.StatedInterval(&e.main.metric)) }
	if cfg.SeriesTTL != 0 {
		stays = nil
	}
	var err error
	if cfg.Limits, err = limit.Resolve(cfg.Limits, limit.TTL); err != nil {
		return nil, err
	}
	if cfg.Host == "" {
		if cfg.Host, err = os.Hostname(); err != nil {
			return nil, fmt.Errorf("host is not set: %w", err)
		}
	}
	d := &Decoder{cfg: cfg, out: newBuilder()}
	if cfg.TagFile != "" {
		if d.tags, err = textfile.Watch(cfg.TagFile, parseTags); err != nil {
			return nil, fmt.Errorf("tag_file: %w", err)
		}
	}
	d.series = room.NewTable(cfg.Limits, room.Owner[entry]{
		Name:     func(_ string, e *entry) string { return e.aspect },
		Spare:    func(e *entry) (int64, bool) { return e.timeline.sent, e.ended },
		Stays:    stays,
		Patience: room.UsualPatience,
		Evict:    d.endEvicted,
		Forget:   d.forget,
	})
	return d, nil
}

// Read adds whole lines, in JSON or a plain form, and returns the number of
// values and given states accepted. from may be zero. data is not kept.
func (d *Decoder) Read(data []byte, from netip.AddrPort, report translate.Reporter) (accepted int) {
	now := time.Now()
	d.series.Advance(now)
	if d.tags != nil {
		d.tags.Refresh(now, report)
	}
	d.now = now.UnixNano()
	d.from = from
	d.reporter = report
	d.number = 0
	for line := range bytes.Lines(data) {
		d.number++
		d.line = bytes.TrimSpace(line)
		if len(d.line) == 0 {
			continue
		}
		switch err := d.parse(); {
		case err == nil:
			accepted += d.addMessage()
		case errors.Is(err, errVersion):
			d.drop(translate.Version, err.Error())
		case errors.Is(err, errLong), errors.Is(err, errLocationSize), errors.Is(err, errExpansion), errors.Is(err, jsonscan.ErrDepth):
			d.drop(translate.TooLarge, err.Error())
		default:
			d.drop(translate.Malformed, err.Error())
		}
	}
	d.series.Warn(report)
	return accepted
}

var errLong = errors.New("the line is longer than 1 MiB")

func (d *Decoder) parse() error {
	if len(d.line) > limit.Record {
		return errLong
	}
	if d.line[0] != '{' {
		var tags *tagFile
		if d.tags != nil {
			tags = d.tags.Value
		}
		return d.msg.parsePlain(d.line, tags, d.cfg.Host)
	}
	d.scanner.Reset(d.line)
	err := d.msg.parseJSON(&d.scanner)
	if err == nil && d.scanner.Mended {
		d.report(problem.New(translate.Encoding, 0, "bytes that are not UTF-8 were replaced", d.line))
	}
	if err == nil && d.msg.unknownSize > maxUnknown {
		d.report(problem.New(translate.Lossy, 0, "the keys outside the schema come to more than 16 KiB, and are left out", d.line))
	}
	return err
}

func (d *Decoder) drop(reason translate.Reason, cause string) {
	d.report(problem.New(reason, 1, cause, d.line))
}

func (d *Decoder) report(p translate.Problem) {
	p.Line = d.number
	if d.from.IsValid() {
		p.Sender = d.from.String()
	}
	d.reporter(p)
}

// Pending returns the size of what Take would return: its points and events, and
// one more for each KiB of their text.
func (d *Decoder) Pending() int { return len(d.out.points) + len(d.events) + d.bulk }

// LiveSeries returns how many series the Decoder remembers that have not ended, and max_series. It is safe for concurrent use.
func (d *Decoder) LiveSeries() (live, most int) {
	held, most := d.series.Len()
	return held - int(d.ended.Load()), most
}

// Take returns what has been read since the last Take.
func (d *Decoder) Take() ([]translate.Resource, []Event) {
	d.series.Advance(time.Now()) // series expire even if nothing is read
	events := d.events
	d.events, d.bulk = nil, 0
	return d.out.take(), events
}

// Recycle says that the batch from the last Take is no longer used, so that the
// next may have its memory. Calling it is optional.
func (d *Decoder) Recycle() {
	if d.out.inUse.points != nil {
		d.out.spare, d.out.inUse = d.out.inUse, storage{}
	}
}
