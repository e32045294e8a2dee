package statshero_test

import (
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/artedi"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

const (
	simulatedTTL = 40 * time.Second
	// A small table has no room for all the senders' series, and a large one only none for a flood.
	smallTable, largeTable = 6, 50
)

// simulation is senders with a known truth, an aggregator, and a store and a page behind it.
type simulation struct {
	*rapid.T
	cfg statshero.AggregatorConfig
	ttl time.Duration
	// behind is how far the wall clock has stepped back, and opened is its second at the last flush.
	behind time.Duration
	opened int64

	aggregator *statshero.Aggregator
	page       *artedi.Page
	// series is by a label such as "sum hits{q=a}". A timer's says "histogram" whatever its form.
	series map[string]*truth
	// Each of a flood's lines is a series of its own. floodShown has those that the store has had, and whether they have yet to end.
	flooded, floodLost int
	floodFormat        string
	floodShown         map[string]bool
}

func (s *simulation) wall() time.Time { return time.Now().Add(-s.behind) }

func (s *simulation) writeMapping() {
	observer := rapid.SampledFrom([]string{"summary", "histogram", "histogram, histogram_options: {buckets: [5, 50]}"}).Draw(s.T, "observer")
	mapping := fmt.Sprintf("defaults: {ttl: %s}\nmappings: [{match: t.*, name: wait, labels: {q: $1}, observer_type: %s}]", s.ttl, observer)
	require.NoError(s, os.WriteFile(s.cfg.MappingFile, []byte(mapping), 0o600))
}

func (s *simulation) start(state []translate.Metric) {
	var err error
	s.aggregator, err = statshero.NewAggregator(s.cfg, s.wall())
	require.NoError(s, err)
	s.aggregator.Restore(state, testkit.Strict(s))
	s.page, err = artedi.NewPage(artedi.PageConfig{})
	require.NoError(s, err)
	s.opened = s.wall().Unix()
}

func (s *simulation) restart() {
	s.flush(time.Second, true)
	for _, t := range s.series {
		t.restart(s.cfg.MaxSeries == smallTable)
	}
	for label := range s.floodShown {
		s.floodShown[label] = false
	}
	s.start(s.aggregator.State())
}

// send reads one line, and reports whether it was taken. Any other must be counted as lost.
func (s *simulation) send(text string) bool {
	dropped := 0
	accepted := s.aggregator.ReadDatagram([]byte(text), nobody, func(p translate.Problem) {
		require.Contains(s, []translate.Reason{translate.MaxSeries, translate.OutOfOrder, translate.Lossy}, p.Reason, p)
		if p.Cause == room.Evicted {
			s.floodLost += p.Dropped
			for _, t := range s.series {
				t.mayBeEvicted = s.cfg.MaxSeries == smallTable
			}
		} else {
			dropped += p.Dropped
		}
	})
	require.Equal(s, 1, accepted+dropped, text)
	return accepted == 1
}

func (s *simulation) flood() {
	if s.floodFormat == "" {
		s.floodFormat = rapid.SampledFrom([]string{"flood:1|c|#id:%d", "flood.%d:1|c"}).Draw(s.T, "flood")
	}
	for range 30 {
		s.flooded++
		if !s.send(fmt.Sprintf(s.floodFormat, s.flooded)) {
			s.floodLost++
		}
	}
}

func (s *simulation) line() {
	q, n := rapid.SampledFrom([]string{"a", "b"}).Draw(s.T, "q"), rapid.Int64Range(1, 99).Draw(s.T, "n")
	l, fields := line{n: n, at: s.opened}, "|#q:"+q
	if lag := rapid.SampledFrom([]int64{-1, -1, 0, 6, 100}).Draw(s.T, "lag"); lag >= 0 {
		l.at, l.stamped = s.wall().Unix()-lag, true
		fields += fmt.Sprint("|T", l.at)
	}
	var label, text string
	switch l.kind = rapid.SampledFrom(lineKinds).Draw(s.T, "kind"); l.kind {
	case hit:
		l.n *= 2
		label, text = "sum hits", fmt.Sprintf("hits:%d|c|@0.5", n)
	case job:
		l.n -= 20
		label, text = "sum jobs", fmt.Sprintf("jobs:%d|c", l.n)
	case reading:
		label, text = "gauge pool", fmt.Sprintf("pool:%d|g", n)
	case change:
		label, text = "gauge pool", fmt.Sprintf("pool:+%d|g", n)
	case sample:
		l.n = rapid.SampledFrom([]int64{1, 10, 20_000}).Draw(s.T, "weight")
		label, text = "histogram wait", fmt.Sprintf("t.%s:%de%d|d|@%v", q, n, rapid.SampledFrom([]int{0, 0, 12}).Draw(s.T, "exponent"), 1/float64(l.n))
	case member:
		label, text = "gauge users", fmt.Sprintf("users:%d|s", n)
	case runningTotal:
		label, text = "sum uwsgi", fmt.Sprintf("uwsgi:%d|c", n)
	}
	label += "{q=" + q + "}"
	if !s.send(text + fields) {
		require.True(s, s.cfg.MaxSeries == smallTable || (l.stamped && (l.kind == reading || l.kind == runningTotal)), "a flood has kept out %s", text)
		return
	}
	if s.series[label] == nil {
		s.series[label] = newTruth()
	}
	s.series[label].take(l, s.mayExpire(s.series[label]))
}

// mayExpire reports whether a series has been idle for long enough to have gone.
func (s *simulation) mayExpire(t *truth) bool {
	idle := time.Since(t.updated)
	return (s.ttl != 0 && idle >= s.ttl-time.Second) || (s.cfg.MaxSeries != 0 && idle >= time.Hour)
}

func (s *simulation) flush(after time.Duration, taken bool) {
	time.Sleep(after)
	s.opened = s.wall().Unix()
	left := s.aggregator.Flush(s.wall(), func(batch []translate.Resource) bool {
		if taken {
			s.store(batch)
			// After two reloads in one interval, a form's last point may meet a rival just before both end.
			s.page.Update(batch, func(p translate.Problem) { require.Equal(s, translate.Collision, p.Reason, p) })
		}
		return taken
	})
	if !taken {
		return
	}
	require.Zero(s, left)
	s.checkFlood()
	page := s.pageValues()
	for label, t := range s.series {
		if t.mayBeEvicted {
			t.forgive(s, label)
		}
		t.check(s, label)
		value, shown := page[label]
		switch repeated := strings.HasPrefix(label, "sum hits") && s.cfg.Temporality == statshero.Cumulative; {
		case shown && t.holds:
			require.EqualValues(s, t.value, value, "%s on the page", label)
		case t.fresh && !strings.HasPrefix(label, "histogram"), repeated && t.holds && !s.mayExpire(t):
			require.True(s, shown, "%s is not on the page", label)
		}
		t.fresh = false
	}
}

func (s *simulation) checkFlood() {
	require.GreaterOrEqual(s, len(s.floodShown)+s.floodLost, s.flooded, "a flood's line is lost in silence")
	live := 0
	for _, isLive := range s.floodShown {
		if isLive {
			live++
		}
	}
	for _, t := range s.series {
		if t.holds {
			live++
		}
	}
	if s.cfg.Temporality == statshero.Cumulative && s.cfg.MaxSeries != 0 {
		require.LessOrEqual(s, live, s.cfg.MaxSeries)
	}
}

func (s *simulation) store(batch []translate.Resource) {
	testkit.Valid(s, withValues(batch))
	for i, m := range batch[0].Metrics {
		for _, p := range m.Points {
			label := testkit.Label([...]string{"gauge", "sum", "histogram", "histogram", "histogram"}[m.Kind], m.Name, p.Attrs)
			if strings.HasPrefix(m.Name, "flood") {
				s.floodShown[label] = !p.NoValue
				continue
			}
			require.Contains(s, s.series, label)
			s.series[label].store(s, label, &batch[0].Metrics[i], p)
		}
	}
}

func withValues(batch []translate.Resource) []translate.Resource {
	metrics := slices.Clone(batch[0].Metrics)
	for i := range metrics {
		metrics[i].Points = slices.DeleteFunc(slices.Clone(metrics[i].Points), func(p translate.Point) bool { return p.NoValue })
	}
	return testkit.Batch(metrics...)
}

var (
	pageLine  = regexp.MustCompile(`(?m)^(\w+?)(_count|_sum)?\{q="(.)"\} (\S+)$`)
	pageKinds = map[string]string{"hits": "sum", "jobs": "sum", "uwsgi": "sum", "pool": "gauge", "users": "gauge", "wait": "histogram"}
)

// pageValues returns each series' value or count, and requires that it has its plain name.
func (s *simulation) pageValues() map[string]int64 {
	values := map[string]int64{}
	for _, m := range pageLine.FindAllStringSubmatch(string(s.page.Append(nil)), -1) {
		require.Contains(s, pageKinds, m[1])
		if m[2] != "_sum" {
			n, err := strconv.ParseInt(m[4], 10, 64)
			require.NoError(s, err)
			values[fmt.Sprintf("%s %s{q=%s}", pageKinds[m[1]], m[1], m[3])] = n
		}
	}
	return values
}

func (s *simulation) step() {
	steps := []string{"lines", "flush", "lines", "flush", "refusal", "idle", "reload", "restart", "hours", "clock", "flood"}
	switch rapid.SampledFrom(steps).Draw(s.T, "step") {
	case "lines":
		for range rapid.IntRange(1, 8).Draw(s.T, "lines") {
			s.line()
		}
	case "flood":
		s.flood()
	case "flush":
		s.flush(rapid.SampledFrom([]time.Duration{time.Second, 10 * time.Second}).Draw(s.T, "interval"), true)
	case "refusal":
		s.flush(10*time.Second, false)
	case "idle":
		for range 12 {
			s.flush(30*time.Second, true)
		}
	case "reload":
		s.writeMapping()
		time.Sleep(time.Second)
		s.aggregator.Refresh(testkit.Ignore)
	case "restart":
		s.restart()
	case "hours":
		s.flush(time.Second, true)
		s.flush(2*time.Hour, true)
	case "clock":
		s.behind += time.Hour
		s.flush(time.Second, true)
	}
}

func TestEverySeriesIsRightFromItsFirstLineToItsEnd(t *testing.T) {
	path := testkit.Write(t, "mapping.yaml", "")
	for _, temporality := range []statshero.Temporality{statshero.Delta, statshero.Cumulative} {
		t.Run(string(temporality), func(t *testing.T) {
			testkit.Property(t, func(t *rapid.T) {
				rapid.SyncTest(t, func(t *rapid.T) {
					s := &simulation{T: t, series: map[string]*truth{}, floodShown: map[string]bool{}, ttl: rapid.SampledFrom([]time.Duration{0, simulatedTTL}).Draw(t, "ttl")}
					s.cfg = statshero.AggregatorConfig{
						Temporality: temporality, MappingFile: path, Rules: []statshero.Rule{{Match: "uwsgi", RunningTotal: true}},
						Preset:      rapid.SampledFrom([]string{statshero.PresetStatsdExporter, ""}).Draw(t, "preset"),
						OnlyChanges: rapid.Bool().Draw(t, "only changes"),
						Limits:      translate.Limits{MaxSeries: rapid.SampledFrom([]int{largeTable, smallTable, 0}).Draw(t, "max_series")},
					}
					s.writeMapping()
					s.start(nil)
					for range 60 {
						s.step()
					}
					s.flush(time.Second, true)
				})
			})
		})
	}
}
