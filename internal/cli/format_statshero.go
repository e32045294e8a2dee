package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"time"

	"github.com/spf13/cobra"

	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func statsHeroFormat() *format {
	var rules, preset, mappingFile, prefix string
	keyTags := true
	var buckets []float64
	dialect, histograms := string(statshero.Strict), string(statshero.Repeat)
	newAggregator := func(limits translate.Limits) (*statshero.Aggregator, error) {
		cfg := statshero.AggregatorConfig{Limits: limits}
		if rules != "" {
			if err := loadSettings(rules, "receivers::statshero", &cfg); err != nil {
				return nil, fmt.Errorf("--rules %s: %w", rules, err)
			}
		}
		if cfg.Preset = cmp.Or(preset, cfg.Preset); buckets != nil {
			cfg.Histogram.Buckets = buckets
		}
		if cfg.MappingFile = cmp.Or(mappingFile, cfg.MappingFile); !keyTags {
			cfg.KeyTags = &keyTags
		}
		return statshero.NewAggregator(cfg, time.Now())
	}
	return &format{
		name: "statshero",
		signatures: []*regexp.Regexp{
			regexp.MustCompile(`^(\[?\s*")?[^\s|{"#][^\s|{"]*:[^\s|"]+\|(c|g|ms|h|d|s)\b`),
			regexp.MustCompile(`^(\d+\|\d+$|\[?\s*"?[^\s:|{"]+:[-+\d.eE]+\|[a-z]|\[?\s*"\d+\|\d+\\n)`),
		},
		inputFlags: func(cmd *cobra.Command) {
			f := cmd.Flags()
			f.StringVar(&rules, "rules", "", "Stats Hero: YAML `file` with a list of rules, or with the receiver's settings")
			choiceFlag(cmd, &preset, "preset", "Stats Hero: built-in rules", statshero.PresetStatsHero)
			f.StringVar(&mappingFile, "mapping-file", "", "StatsD: statsd_exporter's mapping `file`")
			f.BoolVar(&keyTags, "key-tags", true, "StatsD: read tags inside keys, as in hits,a=1")
			f.Float64SliceVar(&buckets, "buckets", nil, "Stats Hero: explicit histogram `bounds`, such as 5,25,100")
			f.Lookup("buckets").DefValue = ""
		},
		outputFlags: func(cmd *cobra.Command) {
			choiceFlag(cmd, &dialect, "dialect", "Stats Hero output", dialect, string(statshero.Estatsd))
			choiceFlag(cmd, &histograms, "histograms", "Stats Hero output: samples", histograms, string(statshero.Weighted))
			cmd.Flags().StringVar(&prefix, "prefix", "", "Stats Hero output: `text` to begin every key with")
		},
		newRead: func(r *reader) (func(source) error, error) {
			aggregator, err := newAggregator(r.limits)
			return func(in source) error {
				aggregator.Refresh(r.report)
				return r.readStatsHero(aggregator, in.Reader, bytes.HasPrefix(bytes.TrimSpace(in.head), []byte{'['}))
			}, err
		},
		newSink: func(out output, o sinkOptions) (sink, error) {
			e, err := statshero.NewEncoder(statshero.EncoderConfig{
				Dialect: statshero.Dialect(dialect), Histograms: statshero.HistogramMode(histograms), Prefix: prefix,
				ResourceAttributes: o.resourceAttributes, Limits: o.limits, Standalone: true,
			})
			return pushSink{out, e}, err
		},
	}
}
