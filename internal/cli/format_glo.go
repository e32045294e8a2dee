package cli

import (
	"strconv"

	"github.com/spf13/cobra"

	"github.com/legacybridge/legacybridge/internal/transport/scrape"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/glo"
)

func gloFormat() *format {
	var decoding glo.DecoderConfig
	var page glo.PageConfig
	scraped := func(limits translate.Limits) scrape.Format {
		decoding.Limits = limits
		return scrape.NewFormat("glo", glo.MediaType, glo.NewDecoder, decoding)
	}
	return &format{
		name: "glo", jsonKeys: []string{"items", "data", "version"}, scraped: scraped, newRead: readPages(scraped),
		inputFlags: func(cmd *cobra.Command) {
			cmd.Flags().Func("max-level", "Glo: leave out items with a higher `level`", func(text string) error {
				level, err := strconv.Atoi(text)
				decoding.MaxLevel = &level
				return err
			})
			cmd.Flags().BoolVar(&decoding.CombineDurations, "combine-durations", false, "Glo: make a histogram of a path's count, total duration and maximum")
		},
		outputFlags: func(cmd *cobra.Command) {
			cmd.Flags().IntVar(&page.Version, "glo-version", 1, "Glo output: `version` 1, 4 or 5")
			cmd.Flags().BoolVar(&page.OmitBuckets, "omit-buckets", false, "Glo output: write only a histogram's count, total and maximum")
		},
		newSink: func(out output, o sinkOptions) (sink, error) {
			page.ResourceAttributes = o.resourceAttributes
			page.Limits = o.pageLimits()
			page.Standalone = !o.live
			p, err := glo.NewPage(page)
			return pageSink{out, p, "\n", o.live}, err
		},
	}
}
