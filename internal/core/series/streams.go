package series

import (
	"math"

	"github.com/legacybridge/legacybridge/internal/core/undo"
	"github.com/legacybridge/legacybridge/translate"
)

// streams finds the streams of one series. Most series have one, and need no map.
type streams struct {
	only *stream
	// many has each lane's newest stream under anyStart, and the others under their start times.
	many map[streamKey]*stream
}

type streamKey struct {
	lane
	start int64
}

const anyStart = math.MinInt64

func (ss *streams) len() int {
	if ss.only != nil {
		return 1
	}
	return len(ss.many)
}

func (ss *streams) all(yield func(*stream) bool) {
	if ss.only != nil && !yield(ss.only) {
		return
	}
	for _, st := range ss.many {
		if !yield(st) {
			return
		}
	}
}

// newest returns the stream of a lane that was added last, or nil.
func (ss *streams) newest(l lane) *stream {
	if ss.only != nil && ss.only.lane == l {
		return ss.only
	}
	return ss.many[streamKey{l, anyStart}]
}

// find returns a point's stream, or nil. A total or a level with another start time is
// another stream, unless its start time says nothing.
func (ss *streams) find(in *input) *stream {
	p, newest := &in.point, ss.newest(in.lane)
	if newest != nil && newest.start == p.Start {
		return newest
	}
	if older := ss.many[streamKey{in.lane, p.Start}]; older != nil {
		return older
	}
	if in.delta || in.metric.Kind == translate.Gauge || in.source.Relayed() || startUnknown(p) || p.NoValue {
		return newest
	}
	return nil
}

// add makes st the newest stream of its lane.
func (ss *streams) add(j *undo.Journal, st *stream) {
	undo.Save(j, ss)
	if ss.len() == 0 {
		*ss = streams{only: st}
		return
	}
	if ss.only != nil {
		*ss = streams{many: map[streamKey]*stream{{ss.only.lane, anyStart}: ss.only}}
	}
	if before := ss.newest(st.lane); before != nil {
		undo.Set(j, ss.many, streamKey{st.lane, before.start}, before)
	}
	undo.Set(j, ss.many, streamKey{st.lane, anyStart}, st)
}

func (ss *streams) remove(j *undo.Journal, st *stream) {
	switch {
	case ss.only == st:
		undo.Save(j, ss)
		ss.only = nil
	case ss.newest(st.lane) == st:
		undo.Delete(j, ss.many, streamKey{st.lane, anyStart})
	default:
		undo.Delete(j, ss.many, streamKey{st.lane, st.start})
	}
}
