package translate

import (
	"fmt"
	"strings"
)

// Reason classifies a [Problem]. It is the "reason" attribute of the
// components' own metrics.
type Reason string

// The reasons. Those after Filtered lose no measurement by themselves.
const (
	Malformed    Reason = "malformed"     // a line, item, value or point that cannot be read
	BadFrame     Reason = "bad_frame"     // a wrong header, length or gzip body
	Version      Reason = "version"       // a version of the format that is not supported
	TooLarge     Reason = "too_large"     // over a size limit
	Unsupported  Reason = "unsupported"   // a value that the destination cannot hold
	MaxSeries    Reason = "max_series"    // a series found no room, or gave up its own
	OutOfOrder   Reason = "out_of_order"  // older than what the series already has
	Refused      Reason = "refused"       // the pipeline or destination would not take it
	Shutdown     Reason = "shutdown"      // still waiting when the component stopped
	KernelBuffer Reason = "kernel_buffer" // datagrams that the kernel discarded
	BufferFull   Reason = "buffer_full"   // a connection was closed because the listener's buffers were full
	Relay        Reason = "relay"         // received, but missed by the relay's target
	Filtered     Reason = "filtered"      // left out as configured; counted, not logged
	Baseline     Reason = "baseline"      // a first total, kept to subtract from the next
	Repeated     Reason = "repeated"      // an increment that came again, and was counted once
	Collision    Reason = "collision"     // a name got a suffix to keep series apart
	Lossy        Reason = "lossy"         // carried with less than it had
	Encoding     Reason = "encoding"      // bytes that are not UTF-8 were replaced
	Reload       Reason = "reload"        // a changed file of settings cannot be used
	Storage      Reason = "storage"       // saved state is lost, or cannot be read or written
	Connection   Reason = "connection"    // a connection or scrape failed or was refused
)

// Problem describes something that was dropped, or carried with a caveat.
type Problem struct {
	Reason Reason
	// Dropped is the number of lines, items, values or points lost. It is 0
	// for a warning.
	Dropped int
	// Cause says what is wrong.
	Cause string
	// Excerpt is the start of the offending input, or the metric's name.
	Excerpt string
	// Sender is the peer's address, if there is one.
	Sender string
	// Line counts from 1 within the bytes given to a decoder; 0 is unknown.
	Line int
	// Uncounted is set if more was lost than Dropped, and it cannot be counted.
	Uncounted bool
}

// Error returns the cause, the quoted excerpt and the sender on one line.
func (p Problem) Error() string {
	var b strings.Builder
	b.WriteString(p.Cause)
	if p.Excerpt != "" {
		fmt.Fprintf(&b, ": %q", p.Excerpt)
	}
	if p.Sender != "" {
		b.WriteString(" from " + p.Sender)
	}
	if p.Uncounted && p.Dropped > 0 {
		fmt.Fprintf(&b, " (at least %d dropped; the rest cannot be counted)", p.Dropped)
	} else if p.Dropped > 1 {
		fmt.Fprintf(&b, " (%d dropped)", p.Dropped)
	}
	return b.String()
}

// Reporter receives problems as they are found. It must not be nil, and must
// not call back into whatever is reporting.
type Reporter func(Problem)
