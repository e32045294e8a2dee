package problem

import (
	"log/slog"

	"github.com/legacybridge/legacybridge/translate"
)

// Entry returns the message and the fields with which a server logs a problem. withheld is as Throttle.Allow gives it.
func Entry(p translate.Problem, withheld int) (message string, fields []slog.Attr) {
	if p.Uncounted {
		p.Cause += "; more was lost than is counted here, and it cannot be counted"
	}
	fields = []slog.Attr{slog.String("reason", string(p.Reason)), slog.String("cause", Escape(p.Cause))}
	if p.Excerpt != "" {
		fields = append(fields, slog.String("excerpt", Escape(p.Excerpt)))
	}
	if p.Sender != "" {
		fields = append(fields, slog.String("sender", p.Sender))
	}
	if withheld > 0 {
		fields = append(fields, slog.Int("similar_not_logged", withheld))
	}
	if p.Dropped > 0 {
		return "Dropped data", append(fields, slog.Int("dropped", p.Dropped))
	}
	return "Problem with data", fields
}
