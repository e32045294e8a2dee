package statshero_test

import (
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

const editedMapping = `mappings:
- {match: api.*.time, name: api_seconds, labels: {call: $1}, observer_type: histogram, histogram_options: {buckets: [1]}}
- {match: uwsgi.*.requests, name: requests}
- {match: junk.*, action: drop}
`

func TestARuleThatOnlyEditsLeavesTheRestToTheMapping(t *testing.T) {
	type rules = []statshero.Rule
	for name, c := range map[string]struct {
		rules   rules
		lines   string
		seconds int
		want    []string
	}{
		"drop_tags": {
			rules: rules{{Match: "**", DropTags: []string{"user", "request.id", "trace_id"}}}, seconds: 1,
			lines: "api.login.time:250|ms|#user:a,request.id:1\nnot.mapped:1|c|#trace-id:7\njunk.a:1|c",
			want: []string{
				`api_seconds{call="login",le="1"} 1`, `api_seconds{call="login",le="+Inf"} 1`, `api_seconds_count{call="login"} 1`, `api_seconds_sum{call="login"} 0.25`, "not_mapped{} 1",
			},
		},
		"no drop_tags": {rules: rules{{Match: "**", DropTags: []string{}}}, seconds: 1, lines: "uwsgi.1.requests:2|c", want: []string{"requests{} 2"}},
		"rename_tags": {
			rules: rules{{Match: "**", RenameTags: map[string]string{"a.b": "c.d"}}}, seconds: 1,
			lines: "uwsgi.1.requests:2|c|#a.b:x", want: []string{`requests{c_d="x"} 2`},
		},
		"running_total": {
			rules: rules{{Match: "uwsgi.**", RunningTotal: true}}, seconds: 1,
			lines: "uwsgi.1.requests:5|c\nuwsgi.1.requests:7|c", want: []string{"requests{} 7"},
		},
		"monotonic": {
			rules: rules{{Match: "uwsgi.**", Monotonic: new(false)}}, seconds: 1,
			lines: "uwsgi.1.requests:5|c\nuwsgi.2.requests:-7|c", want: []string{"requests{} -2"},
		},
		"ttl": {
			rules: rules{{Match: "api.**", TTL: 2 * time.Second}, {Match: "uwsgi.**", TTL: time.Minute}}, seconds: 5,
			lines: "api.login.time:250|ms\nuwsgi.1.requests:5|c", want: []string{"requests{} 5"},
		},
		"the first of the user's rules decides": {
			rules: rules{{Match: "**", DropTags: []string{"a"}}, {Match: "**", Name: "second", DropTags: []string{"b"}}}, seconds: 1,
			lines: "uwsgi.1.requests:2|c|#a:1,b:2", want: []string{`requests{b="2"} 2`},
		},
		"a rule that says more decides all": {
			rules: rules{{Match: "**", DropTags: []string{"a"}, Scale: 2}}, seconds: 1,
			lines: "uwsgi.1.requests:2|c|#a:1", want: []string{"uwsgi_1_requests{} 4"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			cfg := exporterPreset(t, editedMapping)
			cfg.Rules = c.rules
			withBridge(t, cfg, func(b *bridge) { assert.Equal(b, c.want, b.run(c.lines, c.seconds)) })
		})
	}
}

func TestARuleThatOnlyEditsLeavesTheRestToEitherPreset(t *testing.T) {
	for preset, want := range map[string]string{
		statshero.PresetStatsHero:      "sum stats_hero.requests{app=chef}",
		statshero.PresetStatsdExporter: "sum chef_application_allRequests",
	} {
		a := newAggregator(t, statshero.AggregatorConfig{Preset: preset, Rules: []statshero.Rule{{Match: "**", DropTags: []string{"user"}}}})
		assert.Equal(t, map[string]string{want: "1"}, testkit.Values(interval(a, 1, testkit.Strict(t), "chef.application.allRequests:1|c|#user:a")))
	}
}

func TestRunningTotalsThatAMappingWouldMergeStayApart(t *testing.T) {
	cfg := exporterPreset(t, editedMapping)
	cfg.Rules = []statshero.Rule{{Match: "uwsgi.**", RunningTotal: true}}
	withBridge(t, cfg, func(b *bridge) {
		page := b.run("uwsgi.1.requests:50|c\nuwsgi.2.requests:7|c\nuwsgi.1.requests:51|c", 1)
		require.Len(b, page, 2)
		assert.Equal(b, "requests{} 51", page[0])
		b.problems.One(b, translate.Collision, "")
	})
}

func TestAnEditedSeriesOutlivesAReload(t *testing.T) {
	cfg := exporterPreset(t, "mappings: [{match: pool.*, name: pool, labels: {db: $1}}]")
	cfg.Rules = []statshero.Rule{{Match: "**", DropTags: []string{"user"}}}
	withBridge(t, cfg, func(b *bridge) {
		b.run("pool.a:10|g|#user:x", 1)
		require.NoError(b, os.WriteFile(cfg.MappingFile, []byte("mappings: [{match: other, name: o}, {match: pool.*, name: pool, labels: {db: $1}}]"), 0o600))
		b.run("", 3)
		assert.Equal(b, []string{`pool{db="a"} 9`}, b.run("pool.a:-1|g|#user:y", 1))
	})
}
