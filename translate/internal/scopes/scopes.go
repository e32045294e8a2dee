// Package scopes names the scopes that the receivers write, and says whose data each holds.
// The names are in stored OTLP, and so never change.
package scopes

import (
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/series"
)

// The scopes of each format are these, or begin with these and a slash.
const (
	StatsHero   = series.ScopePrefix + "statshero"
	Seismometer = series.ScopePrefix + "seismometer"
	Glo         = series.ScopePrefix + "glo"
	Artedi      = series.ScopePrefix + "artedi"
)

// Meters and Samples hold what a Stats Hero receiver adds up from all its senders.
const (
	Meters  = StatsHero + "/meter"
	Samples = StatsHero + "/histogram"
)

// Source says whose data a scope holds.
func Source(scope string) series.Source {
	legacy := strings.HasPrefix(scope, series.ScopePrefix)
	switch {
	case !legacy && strings.Contains(scope, "/receiver/"):
		return series.Scraper
	case !legacy:
		return series.Process
	case scope == Meters, scope == Samples:
		return series.Senders
	case strings.HasPrefix(scope, Glo), strings.HasPrefix(scope, Artedi), strings.HasSuffix(scope, series.ScrapeScope):
		return series.AgentPage
	}
	return series.AgentMessage
}
