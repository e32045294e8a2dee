package cli

import (
	"regexp"

	"github.com/spf13/cobra"

	"github.com/legacybridge/legacybridge/internal/transport/scrape"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
)

func artediFormat() *format {
	var page artedi.PageConfig
	scraped := func(limits translate.Limits) scrape.Format {
		return scrape.NewFormat("artedi", artedi.MediaType, artedi.NewDecoder, artedi.DecoderConfig{Limits: limits})
	}
	return &format{
		name: "artedi", scraped: scraped, newRead: readPages(scraped),
		signatures: []*regexp.Regexp{
			regexp.MustCompile(`^(#\s*(HELP|TYPE) |[a-zA-Z_:][\w:]*\{.*\}\s*\S)`),
			// Any time is in milliseconds, unlike that of a plain Seismometer line.
			regexp.MustCompile(`^[a-zA-Z_]([\w:]*\w)?\s+[-+]?(\d[\d.eE+-]*|Inf\w*|NaN)(\s+\d{12,})?$`),
		},
		outputFlags: func(cmd *cobra.Command) {
			cmd.Flags().BoolVar(&page.BucketSuffix, "bucket-suffix", false, "artedi output: write NAME_bucket")
		},
		newSink: func(out output, o sinkOptions) (sink, error) {
			page.ResourceAttributes = o.resourceAttributes
			page.Limits = o.pageLimits()
			page.Standalone = !o.live
			p, err := artedi.NewPage(page)
			return pageSink{out, p, "", o.live}, err
		},
	}
}
