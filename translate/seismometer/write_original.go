package seismometer

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/internal/core/scopes"
	"github.com/legacybridge/legacybridge/translate"
)

// cameFromSeismometer reports whether m has a Decoder's metadata, and has been
// neither renamed nor given another unit since.
func cameFromSeismometer(m *translate.Metric) bool {
	return m.Metadata.Value(metaAspect) != "" && m.Metadata.Value(metaName) == m.Name && toUCUM(m.Metadata.Value(metaUnit)) == m.Unit
}

// valueSets finds the message that each point of a batch came from. Messages
// with one aspect, location and time are told apart by the Decoder's number, and
// then by order: the nth point of a series belongs to the nth of them.
type valueSets struct {
	messages   map[setID][]*outMessage
	seen       map[partID]int
	thresholds map[valueID][]outThreshold
}

type setID struct {
	aspect, location string
	time             int64
	repeat           int
	distribution     bool
}

type partID struct {
	setID
	role, value, threshold string
}

type valueID struct {
	message *outMessage
	name    string
}

// message returns the message for a part, and whether it is new.
func (s *valueSets) message(part partID) (_ *outMessage, added bool) {
	if s.messages == nil {
		*s = valueSets{map[setID][]*outMessage{}, map[partID]int{}, map[valueID][]outThreshold{}}
	}
	n := s.seen[part]
	s.seen[part]++
	added = n == len(s.messages[part.setID])
	if added {
		s.messages[part.setID] = append(s.messages[part.setID], &outMessage{aspect: part.aspect, location: part.location, time: part.time, repeat: part.repeat})
	}
	return s.messages[part.setID][n], added
}

// attachThresholds runs last, since thresholds may come before their value.
func (s *valueSets) attachThresholds() {
	if len(s.thresholds) == 0 {
		return
	}
	for _, messages := range s.messages {
		for _, m := range messages {
			for i := range m.values {
				if v := &m.values[i]; v.thresholds == nil {
					v.thresholds = s.thresholds[valueID{m, v.name}]
				}
			}
		}
	}
}

// restore puts a point back into the message that it came from.
func (e *Encoder) restore(resource translate.Attrs, m *translate.Metric, p *translate.Point) {
	meta, attrs := m.Metadata, p.Attrs.Without(attrValueName)
	if meta.Value(metaEvicted) != "" {
		return
	}
	part := partID{role: meta.Value(metaRole), value: meta.Value(metaValue)}
	switch part.role {
	case roleState:
		attrs = attrs.Without(roleState)
		if p.Value.Float64() != 1 {
			return // the end of the previous state
		}
	case roleThreshold:
		if meta.Value(metaPartial) != "" {
			return // from only some thresholds, the next reader might derive "ok"
		}
		attrs = attrs.Without(thresholdAttrs...)
		for _, key := range thresholdAttrs {
			part.threshold += p.Attrs.Value(key) + "\x00"
		}
	}
	repeat, _ := strconv.Atoi(meta.Value(metaRepeat))
	location := e.location(resource, attrs, strings.Split(meta.Value(metaKeys), "\n"))
	sent, err := strconv.ParseInt(meta.Value(metaTime), 10, 64)
	if err != nil {
		sent = e.timeOf(p)
	}
	part.setID = setID{meta.Value(metaAspect), location, sent / microsecond * microsecond, repeat, part.role == roleFields}
	out, added := e.sets.message(part)
	if added {
		out.order = e.timeOf(p) / microsecond * microsecond
		e.messages = append(e.messages, out)
	}
	out.interval = cmp.Or(out.interval, scopes.StatedInterval(m).Nanoseconds())
	out.comment, out.kept = cmp.Or(out.comment, meta.Value(metaComment)), cmp.Or(out.kept, meta.Value(metaKept))
	out.unknownText = cmp.Or(out.unknownText, meta.Value(metaUnknown))

	switch part.role {
	case roleState:
		// A derived state is left for the next reader to derive.
		if meta.Value(metaDerived) == "" {
			out.state = p.Attrs.Value(roleState)
		}
	case roleSeverity:
		out.severity = Severity(min(max(p.Value.Int64(), 0), int64(Error)))
	case roleThreshold:
		t := outThreshold{name: p.Attrs.Value("name"), severity: p.Attrs.Value("severity"), limit: p.Value, low: p.Attrs.Value("direction") == direction(true)}
		if id := (valueID{out, part.value}); t.name != "" && number.Finite(t.limit) && !p.NoValue {
			e.sets.thresholds[id] = append(e.sets.thresholds[id], t)
		}
	default:
		if whole := number.Whole(p.Value.Float64()); meta.Value(metaInteger) != "" && whole.Compare(p.Value) == 0 {
			p = new(*p)
			p.Value = whole
		}
		e.addValues(out, m, p, part.value, meta.Value(metaUnit))
	}
}
