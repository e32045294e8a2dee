package cli

import (
	"bufio"
	"cmp"
	"io"
	"math"

	"github.com/spf13/cobra"

	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/internal/transport/serve"
	"github.com/legacybridge/legacybridge/translate"
)

// sink takes what a reader reads.
type sink interface {
	Write(batch []translate.Resource, report translate.Reporter) error
	// Flush is called whenever input may pause.
	Flush() error
	Close() error
}

// sinkOptions are the settings that every exporter has.
type sinkOptions struct {
	resourceAttributes []string
	limits             translate.Limits
	// live is set if input has no end, so that a page is written at each flush.
	live bool
}

// pageLimits lets one page be of all the input, however long that takes to read.
func (o sinkOptions) pageLimits() translate.Limits {
	if o.live {
		return o.limits
	}
	return translate.Limits{MaxSeries: o.limits.MaxSeries, SeriesTTL: math.MaxInt64 / 2}
}

// outputFlags are the flags that say how to write.
type outputFlags struct {
	formats formats
	to      string
	sinkOptions
}

func newOutputFlags(cmd *cobra.Command, all formats) *outputFlags {
	out := &outputFlags{formats: all, to: tableName}
	choiceFlag(cmd, &out.to, "to", "output format", all.names(func(f *format) bool { return f.newSink != nil })...)
	for _, f := range all {
		if f.outputFlags != nil {
			f.outputFlags(cmd)
		}
	}
	cmd.Flags().StringSliceVar(&out.resourceAttributes, "resource-attributes", nil, "resource attributes to write, such as host.name (default as each exporter's)")
	return out
}

// newSink returns a sink that writes to w, or an error that names the setting that is wrong.
func (out *outputFlags) newSink(w io.Writer, limits translate.Limits) (sink, error) {
	out.limits = limits
	return out.formats.named(out.to).newSink(output{bufio.NewWriterSize(w, 64<<10)}, out.sinkOptions)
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

// pageSink writes a page when the input ends, and at each flush if it is live.
type pageSink struct {
	output
	page serve.Page
	end  string
	live bool
}

func (s pageSink) Write(batch []translate.Resource, report translate.Reporter) error {
	s.page.Update(batch, report)
	return nil
}

func (s pageSink) Flush() error {
	if s.live {
		return s.Close()
	}
	return nil
}

func (s pageSink) Close() error {
	reply, err := s.page.Reply("")
	if err != nil {
		return err
	}
	for piece := range reply.Body { // a page can be far larger than its input: Glo repeats a description for each series
		if err := s.put(piece); err != nil {
			return err
		}
	}
	return cmp.Or(s.put([]byte(s.end)), s.output.Flush())
}
