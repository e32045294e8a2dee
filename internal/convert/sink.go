package convert

import (
	"bufio"
	"cmp"
	"fmt"
	"io"

	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/send"
	"github.com/legacybridge/legacybridge/internal/series"
	"github.com/legacybridge/legacybridge/internal/serve"
	"github.com/legacybridge/legacybridge/internal/table"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/collectordata"
	"github.com/legacybridge/legacybridge/translate/glo"
	"github.com/legacybridge/legacybridge/translate/seismometer"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// Sink takes what a Reader reads.
type Sink interface {
	Write(batch []translate.Resource, report translate.Reporter) error
	// Flush is called whenever input may pause.
	Flush() error
	Close() error
}

// WriteConfig says how to write. It holds the exporters' own settings.
type WriteConfig struct {
	To          string
	StatsHero   statshero.EncoderConfig
	Seismometer seismometer.EncoderConfig
	Glo         glo.PageConfig
	Artedi      artedi.PageConfig
}

// NewSink returns a sink that writes a format to w, or an error that names the
// setting that is wrong.
func NewSink(cfg WriteConfig, w io.Writer) (Sink, error) {
	out := output{bufio.NewWriterSize(w, 64<<10)}
	switch cfg.To {
	case StatsHero:
		cfg.StatsHero.Standalone = true
		e, err := statshero.NewEncoder(cfg.StatsHero)
		return pushSink{out, e}, err
	case Seismometer:
		e, err := seismometer.NewEncoder(cfg.Seismometer)
		return pushSink{out, e}, err
	case Glo:
		p, err := glo.NewPage(cfg.Glo)
		return pageSink{out, p, "\n"}, err
	case Artedi:
		p, err := artedi.NewPage(cfg.Artedi)
		return pageSink{out, p, ""}, err
	case OTLP:
		return otlpSink{out}, nil
	case Table:
		return &tableSink{output: out}, nil
	}
	return nil, fmt.Errorf("unknown format %q", cfg.To)
}

// output is a buffer whose first error comes back from every later call.
type output struct{ buf *bufio.Writer }

func (o output) Flush() error { return o.buf.Flush() }
func (o output) Close() error { return o.buf.Flush() }

func (o output) put(data []byte) error {
	_, err := o.buf.Write(data)
	return err
}

type pushSink struct {
	output
	encoder send.Encoder
}

func (s pushSink) Write(batch []translate.Resource, report translate.Reporter) error {
	for p := range s.encoder.Encode(batch, report) {
		if err := s.put(p.Data); err != nil {
			return err
		}
	}
	s.encoder.Commit()
	return nil
}

// pageSink writes one page, when the input ends.
type pageSink struct {
	output
	page serve.Page
	end  string
}

func (s pageSink) Write(batch []translate.Resource, report translate.Reporter) error {
	s.page.Update(batch, report)
	return nil
}

func (s pageSink) Close() error {
	return cmp.Or(s.put(append(s.page.Append(nil), s.end...)), s.Flush())
}

type otlpSink struct{ output }

func (s otlpSink) Write(batch []translate.Resource, _ translate.Reporter) error {
	line, err := new(pmetric.JSONMarshaler).MarshalMetrics(collectordata.ToMetrics(series.HostsAsInstances(batch)))
	if err != nil {
		return err
	}
	return s.put(append(line, '\n'))
}

// tableSink holds rows until input pauses, so that their columns line up.
type tableSink struct {
	output
	table table.Table
	held  []translate.Resource
}

func (s *tableSink) Write(batch []translate.Resource, _ translate.Reporter) error {
	s.held = append(s.held, batch...)
	return nil
}

func (s *tableSink) Flush() error {
	rows := s.table.Append(nil, s.held)
	s.held = nil
	return cmp.Or(s.put(rows), s.output.Flush())
}

func (s *tableSink) Close() error { return s.Flush() }
