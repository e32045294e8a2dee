package series

import "github.com/legacybridge/legacybridge/translate"

// twins is what a report shows of its process. Processes with equal resources and no ids are one writer,
// so the writer's five minutes of totals say nothing of one that has only now moved here.
type twins struct {
	// continued is set once the report has gone on with a known total, and differs once it has had another start time for one.
	continued, differs bool
	// doubtful are the first totals that wait for the rest of the report, and whole is set when that has been read.
	doubtful []translate.Metric
	whole    bool
}

// stranger reports whether the report is from a process that the writer's earlier reports were not from.
func (t *twins) stranger() bool { return t.differs && !t.continued }

// putsOff reports whether a first total would count only if its process is no stranger, and so has been put aside.
func (g *pipeline[V]) putsOff(in *input, sibling *stream) bool {
	if in.whole || in.lane.writer.instance || !in.cumulativeTotal() || in.source.Relayed() || g.beganHere(in, 0) {
		return false
	}
	in.differs = in.differs || sibling != nil
	if g.absence(in) == 0 {
		return false
	}
	m := *in.metric
	m.Points = []translate.Point{in.point}
	in.doubtful = append(in.doubtful, m)
	return true
}

func (g *pipeline[V]) readDoubtful(in *input) {
	in.whole = true
	for i := range in.doubtful {
		g.readMetric(in, &in.doubtful[i])
	}
}
