package translate_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

const tableSize = 500

// counter is a series that each line adds 1 to. Its one attribute is "id", unless that is empty.
type counter struct{ key, id string }

// floodedTable takes one interval's lines, and returns the totals of the series that it then has, by counter.String.
type floodedTable func(lines []counter, report translate.Reporter) map[string]int64

func (c counter) String() string { return strings.ReplaceAll(c.key, ".", "_") + " " + c.id }

func totalsOf(metrics []translate.Metric, totals map[string]int64) {
	for _, m := range metrics {
		for _, p := range m.Points {
			if !p.NoValue {
				totals[counter{m.Name, p.Attrs.Value("id")}.String()] = p.Value.Int64()
			}
		}
	}
}

func floodedReceiver(t *testing.T, preset string) floodedTable {
	a, err := statshero.NewAggregator(statshero.AggregatorConfig{Preset: preset, Temporality: statshero.Cumulative, Limits: translate.Limits{MaxSeries: tableSize}}, time.Now())
	require.NoError(t, err)
	return func(lines []counter, report translate.Reporter) map[string]int64 {
		var text []byte
		for _, c := range lines {
			text = fmt.Appendf(text, "%s:1|c|#id:%s\n", c.key, c.id)
		}
		a.ReadDatagram([]byte(strings.ReplaceAll(string(text), "|#id:\n", "\n")), netip.AddrPort{}, report)
		time.Sleep(time.Second)
		totals := map[string]int64{}
		a.Flush(time.Now(), func(batch []translate.Resource) bool {
			totalsOf(batch[0].Metrics, totals)
			return true
		})
		a.Refresh(report)
		return totals
	}
}

func floodedPage(t *testing.T) floodedTable {
	page, err := artedi.NewPage(artedi.PageConfig{Limits: translate.Limits{MaxSeries: tableSize, SeriesTTL: time.Hour}})
	require.NoError(t, err)
	return func(lines []counter, report translate.Reporter) map[string]int64 {
		time.Sleep(time.Minute)
		var metrics []translate.Metric
		for _, c := range lines {
			metrics = append(metrics, testkit.During(unix()-60, unix(), testkit.Delta(testkit.Counter(c.key, translate.Int(1), "id", c.id))))
		}
		page.Update(testkit.Batch(metrics...), report)
		totals := map[string]int64{}
		for line := range strings.Lines(string(page.Append(nil))) {
			if series, value, ok := strings.Cut(strings.TrimSpace(line), `"} `); ok {
				totals[strings.Replace(series, `{id="`, " ", 1)], _ = strconv.ParseInt(value, 10, 64)
			}
		}
		return totals
	}
}

// word spells a number in letters.
func word(n int) string {
	return strings.Map(func(digit rune) rune { return digit - '0' + 'a' }, strconv.Itoa(n+10))
}

type floodShape struct {
	series func(id int) counter
	// blamed is what the warning must say. firstLine is set if a new metric must get in with its first line.
	blamed    string
	firstLine bool
}

var floodShapes = map[string]floodShape{
	"in a tag":                 {func(id int) counter { return counter{"checkout.clicks", strconv.Itoa(id)} }, `"checkout.clicks", whose attribute "id"`, true},
	"in a key with digits":     {func(id int) counter { return counter{key: fmt.Sprintf("user.%d.login", id)} }, `"user.*.login"`, true},
	"in a key of words":        {func(id int) counter { return counter{key: "search." + word(id) + ".hits"} }, `"search.*.hits"`, false},
	"of bare words":            {func(id int) counter { return counter{key: "x" + word(id) + "." + word(id+7)} }, `"*.*"`, false},
	"of ids under many names":  {func(id int) counter { return counter{key: fmt.Sprintf("page.%s.%d.views", word(id%30), id)} }, `"page.*.*.views"`, false},
	"of tags under many names": {func(id int) counter { return counter{word(id%20) + "." + word(id%20+50), strconv.Itoa(id)} }, `"*.*", whose attribute "id"`, false},
}

// Each habit gives the ids of a flood's lines in its nth interval.
var floodHabits = map[string]func(n int, r *rand.Rand) []int{
	"seen once":              func(n int, _ *rand.Rand) []int { return ids(n*2*tableSize, 2*tableSize) },
	"seen once and slow":     func(n int, _ *rand.Rand) []int { return ids(n*tableSize/4, tableSize/4) },
	"seen twice":             func(n int, _ *rand.Rand) []int { return ids(n*tableSize, 2*tableSize) },
	"back in every interval": func(int, *rand.Rand) []int { return ids(0, 2*tableSize) },
	"back now and then":      func(_ int, r *rand.Rand) []int { return r.Perm(4 * tableSize)[:tableSize] },
}

func ids(first, n int) (list []int) {
	for i := range n {
		list = append(list, first+i)
	}
	return list
}

func routes(key string, n int) (list []counter) {
	for i := range n {
		list = append(list, counter{key, "r" + strconv.Itoa(i)})
	}
	return list
}

func distinctNames(n int) (list []counter) {
	for i := range n {
		list = append(list, counter{key: word(i%7) + "." + word(i)})
	}
	return list
}

// estate is the good series: those from before the flood, and those that are deployed while it lasts.
type estate struct {
	before, deployed []counter
	// needsFreeRoom is set if more is deployed than a flood whose series return must leave.
	needsFreeRoom bool
}

var estates = map[string]estate{
	"few":                     {before: routes("http.requests", 10), deployed: routes("payment.failed", 1)},
	"60% in a tag":            {before: routes("http.requests", tableSize*6/10), deployed: routes("payment.failed", 3)},
	"60% in names":            {before: distinctNames(tableSize * 6 / 10), deployed: routes("payment.failed", 3)},
	"75% in a tag":            {before: routes("http.requests", tableSize*3/4), deployed: routes("payment.failed", 1)},
	"5% deployed in a flood":  {deployed: routes("http.requests", tableSize/20)},
	"60% deployed in a flood": {deployed: routes("http.requests", tableSize*6/10), needsFreeRoom: true},
}

// Every good series has a line in every interval. So a total that ever differs from
// the number of intervals since the series got in shows an eviction.
func TestAFloodOfAnyShapeCostsNoGoodSeries(t *testing.T) {
	tables := map[string]func(*testing.T) floodedTable{
		"receiver": func(t *testing.T) floodedTable { return floodedReceiver(t, "") },
		"preset":   func(t *testing.T) floodedTable { return floodedReceiver(t, statshero.PresetStatsdExporter) },
		"page":     floodedPage,
	}
	for tableName, newTable := range tables {
		for shapeName, shape := range floodShapes {
			for habitName, habit := range floodHabits {
				for estateName, good := range estates {
					if tableName != "receiver" && !strings.Contains(estateName, "deployed") && estateName != "60% in a tag" {
						continue // the rule is the same for all tables, which differ only in their names and intervals
					}
					once := strings.HasPrefix(habitName, "seen once")
					if good.needsFreeRoom && !once {
						continue // four fifths of the table are the flood's, and are protected
					}
					if shape.series(0).id != "" && !shape.firstLine && len(good.deployed) > 3 && !once {
						continue // the new metric looks like one more of the flood's, and gets an equal share
					}
					if shape.blamed == `"*.*"` && !once && (len(good.deployed) > 1 || habitName != "back in every interval") {
						good.deployed = nil // each new series looks like one more of the flood's, and takes its turn with them
					}
					t.Run(fmt.Sprintf("%s, flood %s, %s, good %s", tableName, shapeName, habitName, estateName), func(t *testing.T) {
						wait := 3
						if (once || habitName == "back now and then") && shape.firstLine && len(good.deployed) <= 3 {
							wait = 1
						}
						synctest.Test(t, func(t *testing.T) { simulateFlood(t, newTable(t), shape, habit, good, wait) })
					})
				}
			}
		}
	}
}

// simulateFlood requires each deployed series to get in within wait intervals.
func simulateFlood(t *testing.T, table floodedTable, shape floodShape, habit func(int, *rand.Rand) []int, good estate, wait int) {
	const floodBegins, deployment, end = 2, 8, 13
	r := rand.New(rand.NewPCG(1, 2))
	var warnings []string
	report := func(p translate.Problem) {
		if p.Reason == translate.MaxSeries && p.Dropped == 0 {
			warnings = append(warnings, p.Cause)
		}
	}
	gotIn := map[counter]int{}
	for interval := range end {
		written := good.before
		if interval >= deployment {
			written = slices.Concat(good.before, good.deployed)
		}
		lines := slices.Clone(written)
		if interval >= floodBegins {
			for _, id := range habit(interval-floodBegins, r) {
				lines = append(lines, shape.series(id))
			}
		}
		r.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		totals := table(lines, report)
		require.LessOrEqual(t, len(totals), tableSize)
		for i, c := range written {
			total, shown := totals[c.String()]
			if _, earlier := gotIn[c]; shown && !earlier {
				gotIn[c] = interval
			}
			since, in := gotIn[c]
			if !in && (i < len(good.before) || interval >= deployment+wait-1) {
				t.Fatalf("%s has not got in by interval %d", c, interval)
			}
			if in && total != int64(interval-since+1) {
				t.Fatalf("%s got in at interval %d, and has %d at interval %d", c, since, total, interval)
			}
		}
	}
	require.NotEmpty(t, warnings)
	assert.Contains(t, cmp.Or(warnings...), shape.blamed)
}
