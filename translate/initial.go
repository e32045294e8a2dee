package translate

// InitialValue says what an exporter makes of totals and levels that are older than it
// is. The data cannot tell a first start from a restart. The zero value is InitialKeep
// with no warning.
type InitialValue string

// The initial values.
const (
	// InitialKeep counts old totals whole in a series' first five minutes, with one warning,
	// where a total goes out as a total. A restart may then show history as traffic.
	InitialKeep InitialValue = "keep"
	// InitialAuto counts only the growth of old totals, and writes a level of old
	// replicas once each has had its turn to report.
	InitialAuto InitialValue = "auto"
)
