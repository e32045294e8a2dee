package statshero

import (
	"fmt"
	"regexp"
	"strconv"
)

// PresetStatsHero names the rules for the keys of the chef/stats_hero client.
const PresetStatsHero = "stats_hero"

func presetRules(preset string) ([]Rule, error) {
	switch preset {
	case "":
		return nil, nil
	case PresetStatsHero:
		return statsHeroRules(), nil
	}
	return nil, fmt.Errorf("preset must be %s, not %q", PresetStatsHero, preset)
}

// inverse returns the rules that make keys of a preset's metrics again.
func inverse(preset []Rule) (rules []EncoderRule) {
	wildcard := regexp.MustCompile(`\*+`)
	for _, r := range preset {
		captured, n := map[string]string{}, 0
		for attribute, reference := range r.Attributes {
			captured[reference] = attribute
		}
		rules = append(rules, EncoderRule{Match: r.Name, Key: wildcard.ReplaceAllStringFunc(r.Match, func(string) string {
			n++
			return "{" + captured["$"+strconv.Itoa(n)] + "}"
		})})
	}
	return rules
}

// statsHeroRules gives each of the client's breakdowns of a request a metric
// of its own, so that the sum over any one metric counts a request once.
func statsHeroRules() []Rule {
	var rules []Rule
	add := func(match, meterName, histogramName string, captures ...string) {
		attrs := map[string]string{}
		for i, key := range captures {
			attrs[key] = "$" + strconv.Itoa(i+1)
		}
		if meterName != "" {
			rules = append(rules, Rule{Match: match, Type: "m", Name: "stats_hero." + meterName, Unit: "{request}", Attributes: attrs})
		}
		if histogramName != "" {
			rules = append(rules, Rule{Match: match, Type: "h", Name: "stats_hero." + histogramName, Unit: "ms", Attributes: attrs})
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
