// Package provenance says whose data a metric is, and what tells one series' origin from another's.
package provenance

// ScopePrefix begins the scope of every metric read from a legacy format.
const ScopePrefix = "legacybridge/"

// ScrapeScope ends the scope of the gauge that comes with each scraped page.
const ScrapeScope = "/scrape"

// Kind says whose data a metric is.
type Kind uint8

// The kinds of source.
const (
	Process      Kind = iota // a process's own
	Scraper                  // a server's, read by a Collector receiver
	Senders                  // many legacy senders', added up by a bridge
	AgentPage                // a legacy agent's own, with all of its series each time
	AgentMessage             // a legacy agent's own, with some of its series each time
)

// Legacy reports whether the data was read from a legacy format.
func (k Kind) Legacy() bool { return k >= Senders }

// Agent reports whether the data is one legacy agent's own.
func (k Kind) Agent() bool { return k >= AgentPage }

// ReportsAll reports whether each report has all of its writer's totals.
func (k Kind) ReportsAll() bool { return k != Senders && k != AgentMessage }

// Relayed reports whether the writer passes on someone else's totals, whose start times say nothing.
func (k Kind) Relayed() bool { return k == Scraper || k.Agent() }
