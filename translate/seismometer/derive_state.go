package seismometer

var stateOK = []byte("ok")

// deriveState sets the state from the thresholds, if the message has them and
// gives no state, and reports whether it did.
//
// If a watched value or one of its thresholds could not be read, anything short
// of an error might be too mild, so no state is derived.
func (m *message) deriveState() bool {
	if m.state != nil || m.stateErr != nil {
		return false
	}
	var worst *threshold
	watched := false
	for i := range m.values {
		v := &m.values[i]
		if !v.watched {
			continue
		}
		watched = true
		if t := m.exceeded(v); t != nil && (worst == nil || t.severity > worst.severity) {
			worst = t
		}
	}
	switch {
	case !watched, m.doubtful() && (worst == nil || worst.severity < Error):
		return false
	case worst != nil:
		m.state, m.severity = worst.name, worst.severity
	case len(m.kept) > 0:
		m.state = m.kept
	default:
		m.state = stateOK
	}
	return true
}

// doubtful reports whether a watched value or one of its thresholds could not be read.
func (m *message) doubtful() bool {
	for i := range m.values {
		if v := &m.values[i]; v.watched && (v.err != nil || v.thresholdErr != nil) {
			return true
		}
	}
	return false
}

// settleState writes into a message the state that a reader would derive from it.
// The message's own state gives way only to a worse state from the configuration.
func (m *outMessage) settleState() {
	in := message{kept: []byte(m.kept)}
	for _, v := range m.values {
		from := len(in.thresholds)
		for _, t := range v.thresholds {
			severity, _ := parseSeverity(t.severity)
			in.thresholds = append(in.thresholds, threshold{[]byte(t.name), t.limit, severity, t.low})
		}
		in.values = append(in.values, value{number: v.number, null: v.null, from: from, to: len(in.thresholds), watched: len(v.thresholds) > 0})
	}
	if in.deriveState() && (m.state == "" || (m.watched && in.severity > m.severity)) {
		m.state, m.severity = string(in.state), in.severity
	}
}

// exceeded returns the furthest threshold that v is strictly beyond. Of two that
// are equally far, or on opposite sides, it returns the more severe.
func (m *message) exceeded(v *value) *threshold {
	if v.null || v.err != nil {
		return nil
	}
	var high, low *threshold
	for i := v.from; i < v.to; i++ {
		t, furthest, outward := &m.thresholds[i], &high, 1
		if t.low {
			furthest, outward = &low, -1
		}
		if v.number.Compare(t.limit) != outward {
			continue
		}
		if *furthest == nil {
			*furthest = t
		} else if c := t.limit.Compare((*furthest).limit); c == outward || (c == 0 && t.severity > (*furthest).severity) {
			*furthest = t
		}
	}
	if high == nil || (low != nil && low.severity > high.severity) {
		return low
	}
	return high
}
