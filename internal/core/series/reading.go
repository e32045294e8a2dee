package series

import (
	"fmt"

	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
)

// reading is the newest value of its live streams.
type reading struct {
	holder *stream
	// disagreements counts the points in a row that differed from another live stream's.
	disagreements int
}

func (r *reading) apply(c *change) (output, bool) {
	c.journal.readings.Save(r)
	before := r.holder
	r.compare(c)
	r.choose(c)
	if r.holder == nil || (r.holder == before && before != c.stream) {
		return output{}, false
	}
	c.series.time = r.holder.time
	return r.current(nil)
}

func (r *reading) current(scratch *translate.Distribution) (output, bool) {
	if r.holder == nil {
		return output{}, false
	}
	return output{r.holder.last.number, r.holder.last.dist.Unpack(scratch)}, true
}

// choose finds the holder after a change.
func (r *reading) choose(c *change) {
	consider := func(st *stream) {
		if c.series.live(st, c.now) && (r.holder == nil || !st.before(r.holder) || !c.series.live(r.holder, c.now)) {
			r.holder = st
		}
	}
	if !c.stream.ended || r.holder != c.stream {
		consider(c.stream)
		return
	}
	r.holder = nil
	if c.series.open > 0 {
		for st := range c.series.streams.all {
			consider(st)
		}
	}
}

// compare warns once for each metric whose streams go on giving different readings.
func (r *reading) compare(c *change) {
	// More than an old and a new process give while they overlap in a deploy.
	const enough = 6
	st, other := c.stream, r.holder
	if other == nil || other == st || st.ended {
		return
	}
	if st.interval() == 0 || !c.series.live(other, c.now) || other.last.compare(st.last) == 0 {
		r.disagreements = 0
		return
	}
	r.disagreements++
	if r.disagreements < enough || !c.warnsOnce(c.series.Metric().Name) {
		return
	}
	remedy := "they differ only in their scope or unit, so give them different names or attributes"
	if st.scope.Value().part != "" {
		remedy = "put what they differ in into the key of their rule"
	} else if key := provenance.Distinguishing(st.writer.resource, other.writer.resource); key != "" {
		remedy = fmt.Sprintf("add %s to %s to keep them apart", key, c.resourceSetting)
	}
	c.warn(translate.Lossy, 0, "streams of one service give this gauge different values, and only the newest is written: "+remedy)
}
