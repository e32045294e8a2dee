package mapping

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/pattern"
	"github.com/legacybridge/legacybridge/internal/core/preset"
	"github.com/legacybridge/legacybridge/internal/core/textfile"
	"github.com/legacybridge/legacybridge/translate/statshero/internal/wire"
)

// mappingFile is the configuration of Prometheus's statsd_exporter.
type mappingFile struct {
	Defaults mappingDefaults
	Mappings []mapping
}

type mappingDefaults struct {
	observerOptions     `yaml:",inline"`
	GlobDisableOrdering bool `yaml:"glob_disable_ordering"`
}

// observerOptions is what a mapping shares with the defaults. TimerType, Buckets
// and Quantiles are the older releases' spellings.
type observerOptions struct {
	MatchType        string `yaml:"match_type"`
	TTL              mappingDuration
	ObserverType     string           `yaml:"observer_type"`
	HistogramOptions histogramOptions `yaml:"histogram_options"`
	SummaryOptions   summaryOptions   `yaml:"summary_options"`
	TimerType        string           `yaml:"timer_type"`
	Buckets          []float64
	Quantiles        []objective
}

type histogramOptions struct {
	Buckets          []float64
	NativeFactor     float64 `yaml:"native_histogram_bucket_factor"`
	NativeMaxBuckets int     `yaml:"native_histogram_max_buckets"`
}

// native returns a histogram's options with statsd_exporter's defaults. With a factor of 1 or less it has no native buckets, and they are zero.
func (o *histogramOptions) native(defaults *histogramOptions) histogram.NativeOptions {
	factor := cmp.Or(max(o.NativeFactor, 0), defaults.NativeFactor, 1.1)
	if !(factor > 1) {
		return histogram.NativeOptions{}
	}
	most := cmp.Or(max(o.NativeMaxBuckets, 0), max(defaults.NativeMaxBuckets, 0), 256)
	return histogram.NativeOptions{Scale: histogram.NativeScale(factor), MaxBuckets: uint32(min(most, math.MaxInt32))}
}

type mapping struct {
	observerOptions           `yaml:",inline"`
	Match, Name, Help, Action string
	Labels                    map[string]string
	HonorLabels               bool   `yaml:"honor_labels"`
	MatchMetricType           string `yaml:"match_metric_type"`
	Scale                     *float64
}

// mappingDuration is a duration, or a bare number, which statsd_exporter takes for nanoseconds.
type mappingDuration struct {
	time.Duration
	bare bool
}

func (t *mappingDuration) UnmarshalYAML(n *yaml.Node) (err error) {
	var nanoseconds int64
	if t.bare = n.Decode(&nanoseconds) == nil; t.bare {
		t.Duration = time.Duration(nanoseconds)
	} else if t.Duration, err = time.ParseDuration(n.Value); err != nil {
		return fmt.Errorf("line %d: %w", n.Line, err)
	}
	return nil
}

// mappingRules is a mapping file as rules, the last of which is for keys that no
// mapping matches. notes says what cannot be honoured.
type mappingRules struct {
	rules   []Rule
	notes   []string
	entries int
}

const observerTypes = wire.FramedH | wire.PlainMS | wire.PlainH | wire.PlainD

var (
	mappingTypes = map[string]wire.Type{
		"": wire.FramedTypes&^wire.FramedMR | wire.PlainTypes, "counter": wire.FramedM | wire.PlainC, "gauge": wire.FramedG | wire.PlainG | wire.PlainS, "observer": observerTypes, "timer": observerTypes,
	}
	prometheusBuckets = []float64{0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10}
	mappingGlob       = regexp.MustCompile(`^(\*|[\w-]+)(\.(\*|[\w-]+))*$`)
	globReference     = regexp.MustCompile(`\$\{?([\w$]+)\}?`)
)

// parseMapping reads a mapping file. Without statsd_exporter's preset, its summaries become histograms.
func parseMapping(data []byte, presetName string) (mappingRules, error) {
	var out mappingRules
	text, err := textfile.Decode(data)
	if err != nil {
		return out, err
	}
	var file mappingFile
	decoder := yaml.NewDecoder(strings.NewReader(text))
	decoder.KnownFields(true)
	if err := decoder.Decode(&file); err != nil && !errors.Is(err, io.EOF) {
		return out, errors.New(strings.Join(strings.Fields(strings.ReplaceAll(err.Error(), "mapping.", "")), " "))
	}
	out.entries = len(file.Mappings)
	out.notes = file.mend()
	var globs, regexps []Rule
	var summaries []string
	anySummary := false
	native := file.Defaults.HistogramOptions.NativeFactor != 0
	// Lines that no mapping matches have the defaults.
	all := slices.Concat(file.Mappings, []mapping{{Match: ".", observerOptions: observerOptions{MatchType: "regex"}}})
	for i, m := range all {
		last := i == len(all)-1
		r, err := m.compile(&file.Defaults.observerOptions, last)
		switch {
		case err != nil && last:
			return out, fmt.Errorf("defaults: %w", err)
		case err != nil:
			return out, fmt.Errorf("mappings[%d] (%s): %w", i, m.Match, err)
		}
		native = native || m.HistogramOptions.NativeFactor != 0
		if presetName == preset.StandIn && r.Buckets != nil {
			r.Native = m.HistogramOptions.native(&file.Defaults.HistogramOptions)
		}
		if r.Summary != nil && !preset.LikeStatsdExporter(presetName) {
			r.Summary, anySummary = nil, true
			if m.namesTimers() {
				summaries = append(summaries, m.Name)
			}
		}
		if r.Match != "" {
			globs = append(globs, r)
		} else {
			regexps = append(regexps, r)
		}
	}
	if anySummary {
		note := "summaries cannot be added up, so timers become histograms instead, with histogram::buckets or else exponential, unless you set preset: " + StatsdExporter
		if summaries != nil {
			note += "; among them are " + some(summaries)
		}
		out.notes = append(out.notes, note)
	}
	if native && presetName != preset.StandIn {
		out.notes = append(out.notes, "native_histogram_bucket_factor is not applied, since an OTLP histogram has only one kind of bucket")
	}
	if hidden := hideGlobs(globs); hidden != nil {
		out.notes = append(out.notes, "as in statsd_exporter, a glob never matches if an earlier one begins with it, so move these up: "+some(hidden))
	}
	globs = moveRepeatedGlobs(globs)
	if file.Defaults.GlobDisableOrdering { // a literal comes before a wildcard
		slices.SortStableFunc(globs, func(a, b Rule) int {
			return strings.Compare(strings.ReplaceAll(a.Match, "*", "~"), strings.ReplaceAll(b.Match, "*", "~"))
		})
	}
	out.rules = slices.Concat(globs, regexps) // globs come first wherever they stand
	return out, nil
}

// namesTimers reports whether a mapping says that it is for timers. Most say nothing of the type.
func (m *mapping) namesTimers() bool {
	return m.ObserverType != "" || m.TimerType != "" || len(m.SummaryOptions.Quantiles) > 0 || len(m.Quantiles) > 0 || mappingTypes[m.MatchMetricType] == observerTypes
}

func some(names []string) string {
	names = slices.Compact(names)
	if len(names) > 5 {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:5], ", "), len(names)-5)
	}
	return strings.Join(names, ", ")
}

var mappingName = regexp.MustCompile(`^[\w${}]*$`)

func (m *mapping) compile(defaults *observerOptions, unmapped bool) (r Rule, err error) {
	r = Rule{Mapped: true, Unmapped: unmapped, honorTags: m.HonorLabels, types: mappingTypes[m.MatchMetricType]}
	r.Description = m.Help
	r.TTL = cmp.Or(m.TTL.Duration, defaults.TTL.Duration)
	r.Drop = m.Action == "drop"
	observer, matchType := cmp.Or(m.ObserverType, m.TimerType, defaults.ObserverType, defaults.TimerType, "summary"), cmp.Or(m.MatchType, defaults.MatchType, "glob")
	switch {
	case m.Match == "" && matchType != "regex":
		return r, errors.New("match is missing")
	case m.Name == "" && !r.Drop && !unmapped:
		return r, errors.New("name is missing")
	case !mappingName.MatchString(m.Name):
		return r, fmt.Errorf("name may have only ASCII letters, digits, _ and captures, not %q", m.Name)
	case r.types == 0:
		return r, fmt.Errorf("match_metric_type must be counter, gauge or observer, not %q", m.MatchMetricType)
	case m.Action != "" && m.Action != "map" && !r.Drop:
		return r, fmt.Errorf("action must be map or drop, not %q", m.Action)
	case observer != "summary" && observer != "histogram":
		return r, fmt.Errorf("observer_type must be histogram or summary, not %q", observer)
	case slices.Contains(slices.Collect(maps.Keys(m.Labels)), ""):
		return r, errors.New("labels: a name is empty")
	case matchType == "regex":
		if r.pattern, err = pattern.Regexp(m.Match, false); err != nil {
			return r, err
		}
	case matchType != "glob":
		return r, fmt.Errorf("match_type must be glob or regex, not %q", matchType)
	case !mappingGlob.MatchString(m.Match):
		return r, errors.New("a glob's components must be * or words; for a regexp, set match_type: regex")
	default:
		r.Match, r.pattern = m.Match, pattern.Components(m.Match)
	}
	if unmapped {
		r.types, r.pattern = wire.PlainTypes, pattern.Glob("**") // a frame's keys stay as they are
	}
	r.secondsScale = (&Scale{factor: 1, divisor: 1000})
	if m.Scale != nil && *m.Scale != 1 {
		r.scale, r.secondsScale.factor = &Scale{factor: *m.Scale}, *m.Scale
	}
	r.name = r.mappingTemplate(m.Name)
	for _, key := range slices.Sorted(maps.Keys(m.Labels)) {
		r.attributes = append(r.attributes, attribute{[]byte(key), r.mappingTemplate(m.Labels[key])})
	}
	if observer == "summary" && !r.Drop && r.types&observerTypes != 0 {
		r.Summary, err = m.summary(defaults)
		return r, err
	}
	if observer == "histogram" {
		options := [][]float64{m.HistogramOptions.Buckets, m.Buckets, defaults.HistogramOptions.Buckets, defaults.Buckets, prometheusBuckets}
		r.Buckets = slices.Clone(options[slices.IndexFunc(options, func(b []float64) bool { return len(b) > 0 })])
		r.Buckets = slices.DeleteFunc(r.Buckets, func(b float64) bool { return math.IsInf(b, 1) }) // +Inf goes without saying
	}
	return r, nil
}
