package cli

import (
	"bufio"
	"regexp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/legacybridge/legacybridge/internal/transport/scrape"
	"github.com/legacybridge/legacybridge/translate"
)

// format is all that the command needs of one format. Its functions share the
// settings that its flags fill in. Any of them may be nil.
type format struct {
	name string
	// A line that matches a signature, or JSON with one of the keys, shows the format.
	signatures []*regexp.Regexp
	jsonKeys   []string

	inputFlags, outputFlags func(cmd *cobra.Command)
	// newRead returns what reads each input, or an error that names the setting that is wrong.
	newRead func(r *reader) (func(in source) error, error)
	newSink func(out output, o sinkOptions) (sink, error)
	// scraped is set for a format that a URL can give.
	scraped func(limits translate.Limits) scrape.Format
	pushed  *pushed
}

// source is one input, as UTF-8.
type source struct {
	*bufio.Reader
	// head is its beginning, in which signature matched.
	head      []byte
	signature *regexp.Regexp
}

type formats []*format

// newFormats returns every format, with its default settings.
func newFormats() formats {
	return formats{statsHeroFormat(), gloFormat(), seismometerFormat(), artediFormat(), otlpFormat(), tableFormat()}
}

func (all formats) named(name string) *format {
	if i := slices.IndexFunc(all, func(f *format) bool { return f.name == name }); i >= 0 {
		return all[i]
	}
	return nil
}

func (all formats) names(wanted func(*format) bool) (names []string) {
	for _, f := range all {
		if wanted(f) {
			names = append(names, f.name)
		}
	}
	return names
}
