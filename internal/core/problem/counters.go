package problem

import (
	"slices"

	"github.com/legacybridge/legacybridge/translate"
)

// Metric describes one of the metrics by which every program accounts for its data, so that one alert covers all.
type Metric struct{ Name, Unit, Help string }

const prefix = "otelcol_legacybridge_"

// The metrics. The last three are counters with the attribute "reason".
var (
	LiveSeries = Metric{prefix + "live_series", "{series}", "Series that count towards max_series. For a scraping receiver, those of its fullest endpoint."}
	MaxSeries  = Metric{prefix + "max_series", "{series}", "The number of live series at which a new one is dropped or another is evicted."}
	Stalled    = Metric{prefix + "stalled_seconds", "s", "For how long a push exporter's destination has taken nothing of a write or a connection attempt, or 0."}
	Records    = Metric{prefix + "records", "{record}", "Lines, values or points that a receiver accepted or an exporter wrote."}
	Dropped    = Metric{prefix + "dropped", "{record}", "Lines, values or points that were lost, by reason."}
	Warnings   = Metric{prefix + "warnings", "{warning}", "Problems that lost no known number of records, by reason."}
	Kernel     = Metric{prefix + "kernel_dropped_datagrams", "{datagram}", "Datagrams that the kernel dropped before they were read."}
)

// uncounted is the reason of the warning for each Problem that has that field set.
const uncounted translate.Reason = "uncounted"

// losses lists the reasons for which records are dropped, and caveats those that are only warnings.
var (
	losses = []translate.Reason{
		translate.Malformed, translate.BadFrame, translate.Version, translate.TooLarge, translate.Unsupported, translate.MaxSeries,
		translate.OutOfOrder, translate.Refused, translate.Shutdown, translate.BufferFull, translate.Relay, translate.Filtered,
	}
	caveats = []translate.Reason{
		translate.Baseline, translate.Repeated, translate.Collision, translate.Lossy, translate.Encoding, translate.Reload,
		translate.Storage, translate.Connection, uncounted,
	}
)

// Counters adds to Dropped, Warnings or Kernel.
type Counters func(counter *Metric, reason translate.Reason, n int)

// Start gives every reason its series before its first event, which Prometheus's increase() would miss.
func (add Counters) Start() {
	add(&Kernel, translate.KernelBuffer, 0)
	for _, reason := range losses {
		add(&Dropped, reason, 0)
	}
	for _, reason := range slices.Concat(losses, caveats) {
		add(&Warnings, reason, 0)
	}
}

// Count counts a problem.
func (add Counters) Count(p translate.Problem) {
	switch {
	case p.Reason == translate.KernelBuffer:
		add(&Kernel, p.Reason, p.Dropped)
	case p.Dropped == 0:
		add(&Warnings, p.Reason, 1)
	default:
		add(&Dropped, p.Reason, p.Dropped)
	}
	if p.Uncounted {
		add(&Warnings, uncounted, 1)
	}
}
