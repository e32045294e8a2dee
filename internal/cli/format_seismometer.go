package cli

import (
	"net/netip"
	"regexp"

	"github.com/spf13/cobra"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/seismometer"
)

func seismometerFormat() *format {
	var decoding seismometer.DecoderConfig
	yaml := regexp.MustCompile(`^(- +)?(v|time|location|event):(\s|$)`)
	return &format{
		name: "seismometer",
		// Only its time, in seconds, tells a plain line from Prometheus text.
		signatures: []*regexp.Regexp{yaml, regexp.MustCompile(`^[\w.-]+\s+(U|[-+\d.eE]+|\w+\s+(expected|warning|critical|error))\s+\d{1,11}(\.\d*)?$`)},
		jsonKeys:   []string{"event", "location", "v"},
		pushed: &pushed{transport.TCP, "localhost:24222", func(limits translate.Limits, report translate.Reporter, accepted func(int)) (intake, error) {
			decoding.Limits = limits
			decoder, err := seismometer.NewDecoder(decoding)
			backlog := listen.NewBacklog(decoder, requestPoints, 32*requestPoints, report, accepted)
			return intake{backlog, func(deliver func([]translate.Resource)) {
				var batch []translate.Resource
				backlog.Take(func() { batch, _ = decoder.Take() })
				deliver(batch)
			}, backlog.Batched}, err
		}},
		inputFlags: func(cmd *cobra.Command) {
			cmd.Flags().StringVar(&decoding.TagFile, "tag-file", "", "Seismometer: messenger's tag `file`, for plain lines")
			cmd.Flags().StringVar(&decoding.Host, "host", "", "Seismometer: host `name` for plain lines (default this machine's)")
		},
		newRead: func(r *reader) (func(source) error, error) {
			decoding.Limits = r.limits
			decoder, err := seismometer.NewDecoder(decoding)
			take := func() []translate.Resource {
				batch, _ := decoder.Take()
				return batch
			}
			readMessage := func(record []byte, line int) error {
				decoder.Read(record, netip.AddrPort{}, r.at(line))
				if decoder.Pending() < r.gather {
					return nil
				}
				return r.write(take(), line, r.gather > 0)
			}
			return func(in source) error {
				r.gathered = take
				if in.signature == yaml {
					return yamlReader{r, readMessage}.read(in.Reader)
				}
				return splitRecords(in.Reader, limit.Record, readMessage, r.report)
			}, err
		},
		newSink: func(out output, o sinkOptions) (sink, error) {
			e, err := seismometer.NewEncoder(seismometer.EncoderConfig{ResourceAttributes: o.resourceAttributes, Limits: o.limits, Standalone: !o.live})
			return pushSink{out, e}, err
		},
	}
}
