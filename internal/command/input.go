package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"go.opentelemetry.io/collector/confmap"
	"go.yaml.in/yaml/v3"

	"github.com/legacybridge/legacybridge/internal/convert"
	"github.com/legacybridge/legacybridge/internal/limit"
	"github.com/legacybridge/legacybridge/internal/textfile"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

// inputFlags are the flags that say how to read.
type inputFlags struct {
	cmd           *cobra.Command
	cfg           convert.ReadConfig
	rules, preset string
	buckets       []float64
	maxLevel      int
	limits        translate.Limits
}

func newInputFlags(cmd *cobra.Command) *inputFlags {
	in, f := &inputFlags{cmd: cmd, cfg: convert.ReadConfig{From: convert.Auto}}, cmd.Flags()
	f.SortFlags = false
	choiceFlag(cmd, &in.cfg.From, "from", "input format", append([]string{convert.Auto}, convert.Formats()...)...)
	f.StringVar(&in.rules, "rules", "", "Stats Hero: YAML `file` with a list of rules, or with the receiver's settings")
	choiceFlag(cmd, &in.preset, "preset", "Stats Hero: built-in rules", statshero.PresetStatsHero)
	f.Float64SliceVar(&in.buckets, "buckets", nil, "Stats Hero: explicit histogram `bounds`, such as 5,25,100")
	f.Lookup("buckets").DefValue = ""
	f.StringVar(&in.cfg.Seismometer.TagFile, "tag-file", "", "Seismometer: messenger's tag `file`, for plain lines")
	f.StringVar(&in.cfg.Seismometer.Host, "host", "", "Seismometer: host `name` for plain lines (default this machine's)")
	f.IntVar(&in.maxLevel, "max-level", 0, "Glo: leave out items with a higher `level`")
	f.BoolVar(&in.cfg.Glo.CombineDurations, "combine-durations", false, "Glo: make a histogram of a path's count, total duration and maximum")
	f.IntVar(&in.limits.MaxSeries, "max-series", limit.Series, "the most series to keep state for")
	return in
}

func (in *inputFlags) config() (convert.ReadConfig, error) {
	cfg := in.cfg
	if in.limits.MaxSeries <= 0 {
		return cfg, errors.New("--max-series must be positive")
	}
	cfg.StatsHero.Limits, cfg.Seismometer.Limits, cfg.Glo.Limits, cfg.Artedi.Limits = in.limits, in.limits, in.limits, in.limits
	if in.rules != "" {
		if err := loadRules(in.rules, &cfg.StatsHero); err != nil {
			return cfg, fmt.Errorf("--rules %s: %w", in.rules, err)
		}
	}
	if in.preset != "" {
		cfg.StatsHero.Preset = in.preset
	}
	if in.buckets != nil {
		cfg.StatsHero.Histogram.Buckets = in.buckets
	}
	if in.cmd.Flags().Changed("max-level") {
		cfg.Glo.MaxLevel = &in.maxLevel
	}
	return cfg, nil
}

// loadRules reads settings with the Collector's own decoder, so that they mean
// the same in both places.
func loadRules(path string, cfg *statshero.AggregatorConfig) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return err
	}
	var content any
	if err := yaml.Unmarshal([]byte(strings.ReplaceAll(text, "$$", "$")), &content); err != nil {
		return err
	}
	settings, ok := content.(map[string]any)
	if !ok {
		settings = map[string]any{"rules": content}
	}
	conf := confmap.NewFromStringMap(settings)
	if conf.IsSet("receivers") {
		if conf, err = conf.Sub("receivers::statshero"); err != nil || len(conf.AllKeys()) == 0 {
			return errors.Join(errors.New("the Collector configuration has no settings under receivers::statshero"), err)
		}
	}
	for _, socketSetting := range []string{"endpoint", "transport", "tls", "aggregation_interval"} {
		conf.Delete(socketSetting)
	}
	return conf.Unmarshal(cfg)
}

// readFiles reads each file, or standard input for "-". One that cannot be read
// does not stop the others.
func (c *console) readFiles(ctx context.Context, reader *convert.Reader, paths []string) error {
	for _, path := range paths {
		name := path
		if path == "-" {
			name = "stdin"
		}
		switch err := c.readFile(ctx, reader, path, name); {
		case errors.Is(err, convert.ErrOutput):
			return err
		case errors.Is(err, context.Canceled):
			c.say(statusSkipped, name, errors.New("interrupted"))
			return nil
		case err != nil:
			if e, ok := errors.AsType[*fs.PathError](err); ok {
				err = e.Err
			}
			c.fail(name, err)
		}
	}
	return nil
}

func (c *console) readFile(ctx context.Context, reader *convert.Reader, path, name string) error {
	in := c.stdin
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer f.Close()
		in = f
	}
	p := &progressReader{console: c, in: in, name: name}
	if f, ok := in.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			p.size = info.Size()
		}
	}
	// Through a pipe, a signal can end a read that is waiting, so that what has
	// been read is still written.
	pr, pw := io.Pipe()
	defer pr.Close()
	defer context.AfterFunc(ctx, func() { pw.CloseWithError(ctx.Err()) })()
	go func() {
		_, err := io.CopyBuffer(pw, p, make([]byte, 64<<10))
		pw.CloseWithError(err)
	}()
	return reader.Read(pr, c.reporter(name))
}

type progressReader struct {
	console    *console
	in         io.Reader
	name       string
	done, size int64
}

func (r *progressReader) Read(p []byte) (int, error) {
	n, err := r.in.Read(p)
	r.done += int64(n)
	r.console.progress(r.name, r.done, r.size)
	return n, err
}

func orStdin(args []string) []string {
	if len(args) == 0 {
		return []string{"-"}
	}
	return args
}
