package statshero_test

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/confmap"
	"go.yaml.in/yaml/v3"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

const (
	tagFlood = "checkout.clicks:1|c|#site:fra,request_id:%d"
	keyFlood = "user.%d.login:1|c"
)

// word spells a number in letters.
func word(n int) string {
	return strings.Map(func(digit rune) rune { return digit - '0' + 'a' }, strconv.Itoa(n))
}

var spelled = strings.NewReplacer("%d", "%[1]d", "WORD", "%[2]s", "ROUTE", "%[3]s")

// flood returns n lines, with ids from first on. WORD is the id in letters, and ROUTE one of ten words.
func flood(format string, first, n int) string {
	var lines strings.Builder
	for id := range n {
		fmt.Fprintf(&lines, spelled.Replace(format)+"\n", first+id, word(first+id), word((first+id)%10))
	}
	return lines.String()
}

func TestOtherMetricsGetInDuringAFlood(t *testing.T) {
	for _, format := range []string{tagFlood, keyFlood} {
		for _, cfg := range []statshero.AggregatorConfig{{}, {Temporality: statshero.Cumulative}, exporterPreset(t, "")} {
			cfg.MaxSeries = 1000
			withBridge(t, cfg, func(b *bridge) {
				for round := range 3 {
					b.run("orders:1|c\n"+flood(format, 2000*round, 2000), 1)
				}
				page := b.run(flood(format, 6000, 500)+"payment.failed:1|c\norders:1|c\n"+flood(format, 6500, 500), 1)
				assert.Subset(b, page, []string{"orders{} 4", "payment_failed{} 1"})
				assert.Len(b, page, 1000)
				assert.Equal(b, 7000-998, b.problems.Dropped(translate.MaxSeries), "the one that gave way counts too")
			})
		}
	}
}

func TestWhatGivesWayIsCountedEvenIfAReaderHoldsItsValues(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{Limits: translate.Limits{MaxSeries: 9}})
	var problems testkit.Problems
	for _, lines := range []string{flood("t.%d:1|ms", 0, 9), "t.8:1|ms\nt.8:1|ms", "other:1|c", "t.8:1|ms"} {
		a.ReadDatagram([]byte(lines), nobody, problems.Report)
	}
	assert.Len(t, testkit.Values(interval(a, 1, nil)), 9)
	a.Refresh(problems.Report)
	assert.Equal(t, 4, problems.Dropped(translate.MaxSeries))
	assert.Zero(t, a.ReadDatagram([]byte("t.8:1|ms"), nobody, testkit.Ignore))
}

// advice returns what the warning says of a flood.
func advice(t *testing.T, cfg statshero.AggregatorConfig, format string) string {
	cfg.MaxSeries = 1000
	var problems testkit.Problems
	newAggregator(t, cfg).ReadDatagram([]byte(flood(format, 0, 900)), nobody, problems.Report)
	return problems.One(t, translate.MaxSeries, "Of the new series, 100% are").Cause
}

// stopped lists floods, and the rule that the warning suggests for each.
var stopped = map[string]string{
	tagFlood:                           `{match: "checkout.clicks", drop_tags: ["request_id"]}`,
	keyFlood:                           `{match: "user.*.login", name: "user.login"}`,
	"job.%d.age:1|g":                   `{match: "job.*.age", drop: true}`,
	"api.x%d:1|c":                      `{regexp: 'api\.([^.]*\d[^.]*)', name: "api"}`,
	"a.b:1|c|#on:%d,r%d,s%d":           `{match: "a.b", drop: true}`,
	"id%d:1|c":                         `{regexp: '([^.]*\d[^.]*)', drop: true}`,
	"search.WORD.hits:1|c":             `{match: "search.*.hits", name: "search.hits"}`,
	"page.ROUTE.%d.views:1|c":          `{match: "page.*.*.views", name: "page.views"}`,
	"s3.%d.reads:1|ms":                 `{match: "s3.*.reads", name: "s3.reads"}`,
	"link_%d_click:1|c":                `{match: "link_*_click", name: "link_click"}`,
	"Shop::Cart.%d.it's:1|c":           `{match: "Shop::Cart.*.it's", name: "Shop::Cart.it's"}`,
	"svc.ROUTE.calls:1|c|#trace.id:%d": `{match: "svc.*.calls", drop_tags: ["trace.id"]}`,
}

func TestTheRuleInTheWarningStopsTheFlood(t *testing.T) {
	for format, want := range stopped {
		rule := regexp.MustCompile(`\{.*\}$`).FindString(advice(t, statshero.AggregatorConfig{}, format))
		assert.Equal(t, want, rule)
		var settings map[string]any
		require.NoError(t, yaml.Unmarshal([]byte("rules: ["+rule+"]"), &settings))
		var cfg statshero.AggregatorConfig
		require.NoError(t, confmap.NewFromStringMap(settings).Unmarshal(&cfg))
		values := testkit.Values(interval(newAggregator(t, cfg), 1, testkit.Ignore, flood(format, 0, 90)+"good:1|c"))
		assert.Contains(t, values, "sum good")
		assert.LessOrEqual(t, len(values), 2+9*strings.Count(format, "ROUTE.calls"))
	}
}

func TestTheWarningGoesByTheRuleThatMadeTheSeries(t *testing.T) {
	own := statshero.AggregatorConfig{Rules: []statshero.Rule{{Match: "checkout.*", Name: "steps"}}}
	assert.Contains(t, advice(t, own, tagFlood), `add drop_tags: ["request_id"] to the rule for "checkout.*"`)
	assert.Contains(t, advice(t, exporterPreset(t, ""), keyFlood), `the mapping {match: "user.*.login", name: "user_login"}`)
	renaming := statshero.AggregatorConfig{Rules: []statshero.Rule{{Match: "**", RenameTags: map[string]string{"request_id": "request"}}}}
	assert.Contains(t, advice(t, renaming, tagFlood), `add drop_tags: ["request_id"] to the rule for "**"`)
	mapped := exporterPreset(t, "mappings: [{match: user.*.login, name: logins, labels: {user: $1}}]")
	assert.Contains(t, advice(t, mapped, keyFlood), `take "user" out of the rule or mapping for "user.*.login"`)
}

func TestTheMappingInTheWarningStopsTheFlood(t *testing.T) {
	for format := range stopped {
		mapping := regexp.MustCompile(`\{.*\}$`).FindString(advice(t, exporterPreset(t, ""), format))
		a := newAggregator(t, exporterPreset(t, "mappings: ["+mapping+"]"))
		values := testkit.Values(interval(a, 1, testkit.Ignore, flood(format, 0, 90)+"api.good:1|c"))
		assert.Contains(t, values, "sum api_good", mapping)
		assert.LessOrEqual(t, len(values), 2+9*strings.Count(format, "ROUTE.calls"), mapping)
		if strings.Contains(format, "ROUTE.calls") {
			assert.Contains(t, values, "sum svc_a_calls{trace_id=}")
		}
	}
}

func TestTheMappingInTheWarningComesBeforeAGlobThatMadeTheFlood(t *testing.T) {
	const glob, format = "{match: user.*, name: user_$1}", "user.%d:1|c"
	warning := advice(t, exporterPreset(t, "mappings: ["+glob+"]"), format)
	assert.Contains(t, warning, "This matches good keys of that shape too")
	a := newAggregator(t, exporterPreset(t, "mappings: ["+regexp.MustCompile(`\{.*\}$`).FindString(warning)+", "+glob+"]"))
	assert.Equal(t, map[string]string{"sum user": "90"}, testkit.Values(interval(a, 1, testkit.Ignore, flood(format, 0, 90))))
	assert.Contains(t, advice(t, exporterPreset(t, ""), "http.WORD:1|g"), "This matches good keys of that shape too")
}

func TestTheMappingInTheWarningSparesTheOtherKeysOfAWideGlob(t *testing.T) {
	const glob = `{match: "*.*.*", name: "${1}_${2}_${3}"}`
	for format, name := range map[string]string{"app.user.%d:1|c": "app_user", "%d.link.click:1|c": "link_click", "Shop::Cart.%d.add:1|c": "Shop__Cart_add"} {
		warning := advice(t, exporterPreset(t, "mappings: ["+glob+"]"), format)
		assert.Contains(t, warning, "This matches good keys of that shape too")
		a := newAggregator(t, exporterPreset(t, "mappings: ["+regexp.MustCompile(`\{.*\}$`).FindString(warning)+", "+glob+"]"))
		assert.Equal(t, map[string]string{"sum " + name: "90", "sum app_db_get": "1"}, testkit.Values(interval(a, 1, testkit.Ignore, flood(format, 0, 90)+"app.db.get:1|c")))
	}
}

func TestAChangedMappingFreesTheRoomOfItsOldSeries(t *testing.T) {
	const kept = "{match: orders, name: orders}"
	for _, cure := range []string{"{match: user.*.login, action: drop}", "{match: user.*.login, name: logins}"} {
		for preset, stay := range map[string]int{"": 0, statshero.PresetStatsdExporter: 99} {
			cfg := exporterPreset(t, "mappings: ["+kept+"]")
			cfg.Preset = preset
			cfg.MaxSeries = 100
			withBridge(t, cfg, func(b *bridge) {
				users := func(page []string) int {
					return len(slices.DeleteFunc(page, func(line string) bool { return !strings.HasPrefix(line, "user_") }))
				}
				b.run("orders:1|c\n"+flood(keyFlood, 0, 500), 1)
				b.reload(cfg.MappingFile, "mappings: ["+kept+", "+cure+"]")
				assert.Equal(b, stay, users(b.run("", 2)))
				live, _ := b.aggregator.LiveSeries()
				assert.Equal(b, 1, live)
				page := b.run(flood("shard.%d:1|c", 0, 99)+"orders:1|c", 1)
				assert.Len(b, page, 100)
				assert.Contains(b, page, "orders{} 2")
				assert.Zero(b, users(page))
			})
		}
	}
}

func TestWhatHasEndedHoldsNoRoomOnAPage(t *testing.T) {
	cfg := statshero.AggregatorConfig{Rules: []statshero.Rule{{Match: "**", TTL: 3 * time.Second}}, Limits: translate.Limits{MaxSeries: 1000}}
	withBridge(t, cfg, func(b *bridge) {
		for second := range 60 {
			assert.Len(b, b.run(flood(keyFlood, 50*second, 50), 1), 50*min(second+1, 3))
		}
		assert.Empty(b, b.problems.All())
		live, _ := b.page.LiveSeries()
		assert.Equal(b, 150, live)
	})
}

func TestAFloodOfGaugesThatRulesGiveOneNameIsOneGroup(t *testing.T) {
	a := newAggregator(t, statshero.AggregatorConfig{Rules: []statshero.Rule{{Match: "job.*", Name: "job"}}, Limits: translate.Limits{MaxSeries: 20}})
	assert.Equal(t, 20, a.ReadDatagram([]byte(flood("job.%d:1|g", 0, 100)), nobody, testkit.Ignore))
}
