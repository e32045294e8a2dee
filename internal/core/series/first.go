package series

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/room"
	"github.com/legacybridge/legacybridge/translate"
)

// youth is how long a total, or a series, counts as just begun.
const youth = 5 * time.Minute

// CheckInitialValue names the setting if it is wrong.
func CheckInitialValue(v translate.InitialValue) error {
	if v != "" && v != translate.InitialKeep && v != translate.InitialAuto {
		return fmt.Errorf("initial_value must be keep or auto, not %q", v)
	}
	return nil
}

func (in *input) cumulativeTotal() bool { return isTotal(in.metric) && !in.delta }

// firstCounts is the rule for whether a stream's first total counts, or is only a baseline.
func (g *pipeline[V]) firstCounts(in *input, s *Series) bool {
	switch {
	case g.forgotten.has(totalID(s, in.lane, in.point.Start, in.source)):
	case g.cfg.Standalone, g.isNew(in):
		return true
	case g.keeps(s) && time.Duration(g.now-s.born) <= youth:
		g.warnOfKeep(in)
		return true
	}
	g.problem(problem.New(translate.Baseline, 0, "a total that began counting earlier is kept as a baseline, and only its growth is sent, "+
		"so a long job that reports only at its end must send deltas", in.metric.Name))
	return false
}

// keeps reports whether initial_value: keep applies to a series.
func (g *pipeline[V]) keeps(s *Series) bool {
	return g.cfg.InitialValue != translate.InitialAuto && !s.increments
}

func (g *pipeline[V]) warnOfKeep(in *input) {
	old := in.point.Start != 0 && (in.source.Relayed() || in.point.Start < g.cfg.Since)
	if old && g.cfg.InitialValue == translate.InitialKeep && g.warnsOnce("") {
		g.problem(problem.New(translate.Baseline, 0, "a total that is older than this exporter is added in whole, so after a restart "+
			"a rate may show its history as traffic: set initial_value: auto to count only its growth", in.metric.Name))
	}
}

// isNew reports whether a stream has no history: it began here, or its writer has sent totals without it
// for five minutes, or ever since it began here.
func (g *pipeline[V]) isNew(in *input) bool {
	absent := g.absence(in)
	if in.stranger() {
		absent = 0
	}
	return absent >= youth || g.beganHere(in, absent)
}

// absence returns for how long the writer's earlier reports would have had a stream, had it existed.
func (g *pipeline[V]) absence(in *input) time.Duration {
	if !in.source.ReportsAll() || (startUnknown(&in.point) && !in.source.Relayed()) {
		return 0
	}
	w, t := in.lane.writer, cmp.Or(in.point.Time, g.now)
	if in.refusedFor > 0 && in.refusedFor <= youth { // during a flood, a new series gets in with its second report
		return max(w.totals.until(t)-in.refusedFor, 0)
	}
	return min(w.totals.until(t), w.refusals.since(room.GroupOf(in.metric.Name), t))
}

// leaveScope notes that the writer has sent totals. Points may have times of their own, and only the latest is the report's.
func (in *input) leaveScope() {
	if in.newest != 0 {
		in.lane.writer.totals.extend(in.newest)
	}
	in.newest = 0
	in.lane.writer = nil
}

// refused notes that a point has found no room. If it is a total, its writer has not sent totals without it.
func (g *pipeline[V]) refused(in *input) {
	if in.cumulativeTotal() {
		in.lane.writer.refusals.add(room.GroupOf(in.metric.Name), cmp.Or(in.point.Time, g.now))
	}
}

// refusals has the groups in which a writer's totals have found no room, and the time of the last such. A group may share its bit.
type refusals struct {
	groups [4]uint64
	last   int64
}

func (r *refusals) add(g room.Group, t int64) {
	if time.Duration(t-r.last) >= youth {
		*r = refusals{}
	}
	r.groups[g/64%4] |= 1 << (g % 64)
	r.last = max(r.last, t)
}

// since returns how long before t a group's last refusal may have been.
func (r *refusals) since(g room.Group, t int64) time.Duration {
	if r.groups[g/64%4]&(1<<(g%64)) == 0 {
		return math.MaxInt64
	}
	return max(time.Duration(t-r.last), 0)
}

// beganHere reports whether a stream began after the exporter did, and went unseen for at most five
// minutes beside those in which it was absent. An exporter with no Since is in the writer's own process.
func (g *pipeline[V]) beganHere(in *input, absent time.Duration) bool {
	p := &in.point
	if in.source.Relayed() || startUnknown(p) || p.Start < max(g.cfg.Since, g.forgotten.horizon) {
		return false
	}
	return g.cfg.Since == 0 || time.Duration(p.Time-p.Start)-absent <= youth
}

// span is a stretch of points' times with no gap of five minutes. The zero value has no times.
type span struct{ first, last int64 }

func (s span) reaches(t int64) bool { return s.last != 0 && time.Duration(t-s.last) < youth }

// until returns how long the span would be if it ended at t.
func (s span) until(t int64) time.Duration {
	if !s.reaches(t) {
		return 0
	}
	return max(time.Duration(t-s.first), 0)
}

func (s *span) extend(t int64) {
	if !s.reaches(t) {
		*s = span{t, t}
	}
	s.last = max(s.last, t)
}
