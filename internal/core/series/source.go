package series

// ScopePrefix begins the scope of every metric read from a legacy format.
const ScopePrefix = "legacybridge/"

// ScrapeScope ends the scope of the gauge that comes with each scraped page.
const ScrapeScope = "/scrape"

// Source says whose data a metric is.
type Source uint8

// The sources.
const (
	Process      Source = iota // a process's own
	Scraper                    // a server's, read by a Collector receiver
	Senders                    // many legacy senders', added up by a bridge
	AgentPage                  // a legacy agent's own, with all of its series each time
	AgentMessage               // a legacy agent's own, with some of its series each time
)

func (s Source) legacy() bool { return s >= Senders }
func (s Source) agent() bool  { return s >= AgentPage }

// reportsAll reports whether each report has all of its writer's totals.
func (s Source) reportsAll() bool { return s != Senders && s != AgentMessage }

// relayed reports whether the writer passes on someone else's totals, whose start times say nothing.
func (s Source) relayed() bool { return s == Scraper || s.agent() }
