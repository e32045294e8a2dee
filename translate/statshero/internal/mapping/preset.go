package mapping

import (
	"strconv"

	"github.com/legacybridge/legacybridge/internal/core/preset"
)

// The presets.
const (
	StatsHero      = "stats_hero"
	StatsdExporter = preset.StatsdExporter
)

// StatsHeroRules gives each of the client's breakdowns of a request a metric
// of its own, so that the sum over any one metric counts a request once.
func StatsHeroRules() []Spec {
	var rules []Spec
	add := func(match, meterName, histogramName string, captures ...string) {
		attrs := map[string]string{}
		for i, key := range captures {
			attrs[key] = "$" + strconv.Itoa(i+1)
		}
		if meterName != "" {
			rules = append(rules, Spec{Match: match, Type: "m", Name: "stats_hero." + meterName, Unit: "{request}", Attributes: attrs})
		}
		if histogramName != "" {
			rules = append(rules, Spec{Match: match, Type: "h", Name: "stats_hero." + histogramName, Unit: "ms", Attributes: attrs})
		}
	}
	add("*.application.allRequests", "requests", "request.duration", "app")
	add("*.application.byStatusCode.*", "responses", "", "app", "status_code")
	add("*.application.byRequestType.*.*", "action.requests", "action.request.duration", "app", "label", "action")
	add("*.application.byRequestType.*.*.upstreamRequests.*", "", "action.upstream.duration", "app", "label", "action", "upstream")
	add("*.upstreamRequests.*", "", "upstream.duration", "app", "upstream")
	add("*.upstreamRequests.*.**", "", "upstream.call.duration", "app", "upstream", "call")
	// Last, because "application" and "upstreamRequests" would match as hosts.
	add("*.*.allRequests", "host.requests", "host.request.duration", "app", "host")
	add("*.*.byStatusCode.*", "host.responses", "", "app", "host", "status_code")
	return rules
}
