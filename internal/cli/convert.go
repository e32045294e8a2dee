package cli

import (
	"cmp"

	"github.com/spf13/cobra"
)

func newConvert(c *console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "convert [FILE...]",
		Short: "Convert files or standard input from one format to another",
		Long: `Convert files or standard input from one format to another, on standard output.

Stats Hero input is aggregated as one interval for each file. Seismometer and
OTLP JSON input is converted as it arrives. Glo and artedi output is one page,
written when the input ends. A bad record is reported and skipped.`,
		Example: `  legacybridge convert capture.shp --preset stats_hero
  legacybridge convert --tag-file messenger.tags --to seismometer lines.txt
  curl -s localhost:22200 | legacybridge convert --to artedi
  dumb-probe --checks checks.py | legacybridge convert --to otlp`,
	}
	in := newInputFlags(cmd)
	out := newOutputFlags(cmd, in.formats)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		sink, err := out.newSink(c, in.limits)
		if err != nil {
			return err
		}
		reader, err := newReader(in, sink)
		if err != nil {
			return err
		}
		return cmp.Or(c.readFiles(cmd.Context(), reader, orStdin(args)), sink.Close())
	}
	return cmd
}
