package translate

import (
	"iter"
	"time"
)

// Limits bounds the state kept for series. A zero field takes its default.
type Limits struct {
	// MaxSeries is the most series kept. A further one is dropped, or takes the place of
	// another by the rules in docs/operations.md, and that is reported. The default is 250,000.
	MaxSeries int `mapstructure:"max_series"`
	// SeriesTTL is how long a series is kept without an update. The default
	// is one hour, or five minutes on a Glo or artedi page. Unless it is set,
	// state that no later message can rebuild, such as a total of increments,
	// stays beyond that until its room is needed.
	SeriesTTL time.Duration `mapstructure:"series_ttl"`
}

// Packet is output that must not be split: one frame or one message.
type Packet struct {
	Data []byte
	// Records is the number of lines or values in Data.
	Records int
}

// Reply is a page's answer to one HTTP request.
type Reply struct {
	ContentType string
	// Body yields the page in pieces, each valid until the next.
	Body iter.Seq[[]byte]
}
