// Package scopes names the scopes that the receivers write, and says whose data each holds.
// The names are in stored OTLP, and so never change.
package scopes

import (
	"strings"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

// The scopes of each format are these, or begin with these and a slash.
const (
	StatsHero   = provenance.ScopePrefix + "statshero"
	Seismometer = provenance.ScopePrefix + "seismometer"
	Glo         = provenance.ScopePrefix + "glo"
	Artedi      = provenance.ScopePrefix + "artedi"
)

// Meters and Samples hold what a Stats Hero receiver adds up from all its senders.
const (
	Meters  = StatsHero + "/meter"
	Samples = StatsHero + "/histogram"
)

// IntervalKey is the metadata in which a Seismometer message states the seconds between its reports.
const IntervalKey = "seismometer.interval"

// StatedInterval returns the time between a metric's reports, or 0 if its sender does not say.
func StatedInterval(m *translate.Metric) time.Duration {
	text := m.Metadata.Value(IntervalKey)
	if text == "" {
		return 0
	}
	nanos, _ := number.Nanoseconds([]byte(text), number.Seconds)
	return time.Duration(nanos)
}

// Source says whose data a scope holds.
func Source(scope string) provenance.Kind {
	legacy := strings.HasPrefix(scope, provenance.ScopePrefix)
	switch {
	case !legacy && strings.Contains(scope, "/receiver/"):
		return provenance.Scraper
	case !legacy:
		return provenance.Process
	case scope == Meters, scope == Samples:
		return provenance.Senders
	case strings.HasPrefix(scope, Glo), strings.HasPrefix(scope, Artedi), strings.HasSuffix(scope, provenance.ScrapeScope):
		return provenance.AgentPage
	}
	return provenance.AgentMessage
}
