package command

import (
	"cmp"
	"math"

	"github.com/spf13/cobra"

	"github.com/legacybridge/legacybridge/internal/convert"
	"github.com/legacybridge/legacybridge/translate/statshero"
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
	in, f := newInputFlags(cmd), cmd.Flags()
	out := convert.WriteConfig{To: convert.Table}
	dialect, histograms := string(statshero.Strict), string(statshero.Repeat)
	var resourceAttributes []string
	choiceFlag(cmd, &out.To, "to", "output format", append([]string{convert.Table}, convert.Formats()...)...)
	choiceFlag(cmd, &dialect, "dialect", "Stats Hero output", dialect, string(statshero.Estatsd))
	choiceFlag(cmd, &histograms, "histograms", "Stats Hero output: samples", histograms, string(statshero.Weighted))
	f.StringVar(&out.StatsHero.Prefix, "prefix", "", "Stats Hero output: `text` to begin every key with")
	f.IntVar(&out.Glo.Version, "glo-version", 1, "Glo output: `version` 1, 4 or 5")
	f.BoolVar(&out.Glo.OmitBuckets, "omit-buckets", false, "Glo output: write only a histogram's count, total and maximum")
	f.BoolVar(&out.Artedi.BucketSuffix, "bucket-suffix", false, "artedi output: write NAME_bucket")
	f.StringSliceVar(&resourceAttributes, "resource-attributes", nil, "resource attributes to write, such as host.name (default as each exporter's)")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		cfg, err := in.config()
		if err != nil {
			return err
		}
		out.StatsHero.Dialect, out.StatsHero.Histograms = statshero.Dialect(dialect), statshero.HistogramMode(histograms)
		out.StatsHero.ResourceAttributes, out.Seismometer.ResourceAttributes = resourceAttributes, resourceAttributes
		out.Glo.ResourceAttributes, out.Artedi.ResourceAttributes = resourceAttributes, resourceAttributes
		out.StatsHero.Limits, out.Seismometer.Limits, out.Glo.Limits, out.Artedi.Limits = in.limits, in.limits, in.limits, in.limits
		// The one page is of all the input, however long that takes to read.
		out.Glo.SeriesTTL, out.Artedi.SeriesTTL = math.MaxInt64/2, math.MaxInt64/2
		sink, err := convert.NewSink(out, c)
		if err != nil {
			return err
		}
		reader, err := convert.NewReader(cfg, sink)
		if err != nil {
			return err
		}
		return cmp.Or(c.readFiles(cmd.Context(), reader, orStdin(args)), sink.Close())
	}
	return cmd
}
