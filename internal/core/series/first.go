package series

import (
	"fmt"
	"hash/maphash"
	"time"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

const (
	// youth is how long a total, or a series, counts as just begun.
	youth = 5 * time.Minute
	// oneReport is more than the times of one report differ by, even if it comes in several batches.
	oneReport = time.Second
)

// verdict says whether a stream's first total counts, or is only a baseline.
type verdict uint8

const (
	baseline verdict = iota
	counts
	// kept counts only because of initial_value: keep.
	kept
	// countsIfNewSeries is decided by newSeries, once the whole report has been seen.
	countsIfNewSeries
)

// CheckInitialValue names the setting if it is wrong.
func CheckInitialValue(v translate.InitialValue) error {
	if v != "" && v != translate.InitialKeep && v != translate.InitialAuto {
		return fmt.Errorf("initial_value must be keep or auto, not %q", v)
	}
	return nil
}

// judge is the rule for a stream's first total.
func (g *pipeline[V]) judge(in *input, s *Series) verdict {
	switch {
	case g.forgotten.has(totalID(s, in.lane, in.point.Start, in.source)):
		return baseline
	case g.cfg.Standalone, g.beganHere(in):
		return counts
	case g.keeps(s) && time.Duration(g.now-s.born) <= youth:
		return kept
	case in.mayBeNewSeries(g.report):
		return countsIfNewSeries
	}
	return baseline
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

// beganHere reports whether a stream began after the exporter did, and within five minutes
// of its first point. An exporter with no Since is in the writer's own process.
func (g *pipeline[V]) beganHere(in *input) bool {
	p := &in.point
	if in.source.Relayed() || startUnknown(p) || p.Start < max(g.cfg.Since, g.forgotten.horizon) {
		return false
	}
	return g.cfg.Since == 0 || time.Duration(p.Time-p.Start) <= youth
}

// mayBeNewSeries reports whether the writer's earlier reports would have had the series, had it existed.
func (in *input) mayBeNewSeries(report uint64) bool {
	w := in.lane.writer
	return w.first != 0 && w.first != report && !w.refused && in.source.ReportsAll() && (in.source.Relayed() || !startUnknown(&in.point))
}

// newSeries reports whether the process has made an earlier report, which lacked the series.
// Processes with one resource are one writer, and only their start times tell them apart.
func (in *input) newSeries(report uint64) bool {
	w := in.lane.writer
	return w.continued == report || (w.restarted != report && time.Duration(in.point.Time-w.firstTime) >= oneReport)
}

// totalID identifies a total beyond the life of its state.
func totalID(s *Series, l lane, start int64, from provenance.Kind) uint64 {
	type identity struct {
		family, attrs, writer string
		scope                 laneScope
		start                 int64
	}
	if from.Relayed() {
		start = 0
	}
	return maphash.Comparable(seed, identity{s.family.key, s.key[familyIDSize:], l.writer.key, l.scope.Value(), start})
}

// forgotten has the latest totals whose state has gone, so that none counts twice if it
// comes back. Of earlier ones it knows only that they started before horizon.
type forgotten struct {
	young, old generation
	horizon    int64
}

type generation struct {
	ids       map[uint64]struct{}
	lastStart int64
}

func (f *forgotten) add(id uint64, start int64) {
	const generationSize = 1 << 13
	if len(f.young.ids) == generationSize {
		f.horizon = max(f.horizon, f.old.lastStart+1)
		f.old, f.young = f.young, generation{}
	}
	if f.young.ids == nil {
		f.young.ids = map[uint64]struct{}{}
	}
	f.young.ids[id] = struct{}{}
	f.young.lastStart = max(f.young.lastStart, start)
}

func (f *forgotten) has(id uint64) bool {
	_, young := f.young.ids[id]
	_, old := f.old.ids[id]
	return young || old
}
