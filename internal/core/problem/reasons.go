package problem

import "github.com/legacybridge/legacybridge/translate"

// Uncounted is the reason of the warning that is counted for each Problem that has that field set.
const Uncounted translate.Reason = "uncounted"

// Losses lists the reasons for which records are dropped. Each can also be only a warning.
var Losses = []translate.Reason{
	translate.Malformed, translate.BadFrame, translate.Version, translate.TooLarge, translate.Unsupported, translate.MaxSeries,
	translate.OutOfOrder, translate.Refused, translate.Shutdown, translate.BufferFull, translate.Relay, translate.Filtered,
}

// Caveats lists the reasons that are only warnings. KernelBuffer is in neither list, since it counts datagrams.
var Caveats = []translate.Reason{
	translate.Baseline, translate.Repeated, translate.Collision, translate.Lossy, translate.Encoding, translate.Reload,
	translate.Storage, translate.Connection, Uncounted,
}
