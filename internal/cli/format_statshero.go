package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"time"

	"github.com/spf13/cobra"

	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

func statsHeroFormat() *format {
	var rules, preset, mappingFile string
	keyTags, relativeGauges := true, true
	var buckets []float64
	var out statsHeroOutput
	newAggregator := func(limits translate.Limits) (*statshero.Aggregator, error) {
		cfg := statshero.AggregatorConfig{Limits: limits}
		if rules != "" {
			if err := loadSettings(rules, "receivers::statshero", &cfg); err != nil {
				return nil, fmt.Errorf("--rules %s: %w", rules, err)
			}
		}
		cfg.Preset = cmp.Or(preset, cfg.Preset)
		if buckets != nil {
			cfg.Histogram.Buckets = buckets
		}
		cfg.MappingFile = cmp.Or(mappingFile, cfg.MappingFile)
		if !keyTags {
			cfg.KeyTags = &keyTags
		}
		if !relativeGauges {
			cfg.RelativeGauges = &relativeGauges
		}
		return statshero.NewAggregator(cfg, time.Now())
	}
	return &format{
		name: "statshero",
		signatures: []*regexp.Regexp{
			regexp.MustCompile(`^(\[?\s*")?[^\s|{"#][^\s|{"]*:[^\s|"]+\|(c|g|ms|h|d|s)\b`),
			regexp.MustCompile(`^(\d+\|\d+$|\[?\s*"?[^\s:|{"]+:[-+\d.eE]+\|[a-z]|\[?\s*"\d+\|\d+\\n)`),
		},
		pushed: &pushed{transport.UDP, "localhost:3344", func(limits translate.Limits, report translate.Reporter, accepted func(int)) (intake, error) {
			aggregator, err := newAggregator(limits)
			return intake{handler: &listen.Direct{Reader: aggregator, Report: report, Accepted: accepted}, take: func(deliver func([]translate.Resource)) {
				defer aggregator.Refresh(report)
				aggregator.Flush(time.Now(), func(batch []translate.Resource) bool { deliver(batch); return true })
			}}, err
		}},
		inputFlags: func(cmd *cobra.Command) {
			f := cmd.Flags()
			f.StringVar(&rules, "rules", "", "Stats Hero: YAML `file` with a list of rules, or with the receiver's settings")
			choiceFlag(cmd, &preset, "preset", "Stats Hero: built-in rules", statshero.PresetStatsHero, statshero.PresetStatsdExporter)
			f.StringVar(&mappingFile, "mapping-file", "", "StatsD: statsd_exporter's mapping `file`")
			f.BoolVar(&keyTags, "key-tags", true, "StatsD: read tags inside keys, as in hits,a=1")
			f.BoolVar(&relativeGauges, "relative-gauges", true, "StatsD: read a gauge with a sign as a change")
			f.Float64SliceVar(&buckets, "buckets", nil, "Stats Hero: explicit histogram `bounds`, such as 5,25,100")
			f.Lookup("buckets").DefValue = ""
		},
		outputFlags: out.addFlags, newSink: out.newSink,
		newRead: func(r *reader) (func(source) error, error) {
			aggregator, err := newAggregator(r.limits)
			return func(in source) error {
				aggregator.Refresh(r.report)
				return r.readStatsHero(aggregator, in.Reader, bytes.HasPrefix(bytes.TrimSpace(in.head), []byte{'['}))
			}, err
		},
	}
}

// statsHeroOutput is the flags of the exporter. Those that are given win over the file's settings.
type statsHeroOutput struct{ dialect, histograms, prefix, rules, preset string }

func (s *statsHeroOutput) addFlags(cmd *cobra.Command) {
	choiceFlag(cmd, &s.dialect, "dialect", "Stats Hero or StatsD output (default strict)",
		string(statshero.Strict), string(statshero.Estatsd), string(statshero.StatsD), string(statshero.DogStatsD))
	choiceFlag(cmd, &s.histograms, "histograms", "Stats Hero output: samples (default by dialect)", string(statshero.Repeat), string(statshero.Weighted))
	cmd.Flags().StringVar(&s.prefix, "prefix", "", "Stats Hero output: `text` to begin every key with")
	cmd.Flags().StringVar(&s.rules, "output-rules", "", "Stats Hero output: YAML `file` with a list of rules, or with the exporter's settings")
	choiceFlag(cmd, &s.preset, "output-preset", "Stats Hero output: undo a --preset", statshero.PresetStatsHero)
}

func (s *statsHeroOutput) newSink(out output, o sinkOptions) (sink, error) {
	cfg := statshero.EncoderConfig{Limits: o.limits, Standalone: !o.live, Since: time.Now()}
	if s.rules != "" {
		if err := loadSettings(s.rules, "exporters::statshero", &cfg); err != nil {
			return nil, fmt.Errorf("--output-rules %s: %w", s.rules, err)
		}
	}
	cfg.Dialect = cmp.Or(statshero.Dialect(s.dialect), cfg.Dialect)
	cfg.Histograms = cmp.Or(statshero.HistogramMode(s.histograms), cfg.Histograms)
	cfg.Prefix = cmp.Or(s.prefix, cfg.Prefix)
	cfg.Preset = cmp.Or(s.preset, cfg.Preset)
	if o.resourceAttributes != nil {
		cfg.ResourceAttributes = o.resourceAttributes
	}
	e, err := statshero.NewEncoder(cfg)
	return pushSink{out, e}, err
}
