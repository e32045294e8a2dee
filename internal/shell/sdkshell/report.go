// Package sdkshell is what the packages for the OpenTelemetry SDK share. It
// must not import any Collector package.
package sdkshell

import (
	"errors"
	"fmt"

	"go.opentelemetry.io/otel"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
)

// NewReporter returns a Reporter that passes problems to otel.Handle, at a
// limited rate.
func NewReporter(format string) translate.Reporter {
	var throttle problem.Throttle
	return func(p translate.Problem) {
		p.Cause = problem.Escape(p.Cause)
		switch ok, withheld := throttle.Allow(p); {
		case ok && withheld > 0:
			otel.Handle(fmt.Errorf("%s: %w (and %d more like it)", format, p, withheld))
		case ok:
			otel.Handle(fmt.Errorf("%s: %w", format, p))
		}
	}
}

// losses gathers the drops of one export into an error of bounded size.
type losses struct {
	first   []error
	dropped int
}

func (l *losses) add(p translate.Problem) {
	l.dropped += p.Dropped
	if len(l.first) < 5 {
		l.first = append(l.first, p)
	}
}

func (l *losses) err() error {
	if l.dropped == 0 {
		return nil
	}
	return fmt.Errorf("%d dropped, the rest sent: %w", l.dropped, errors.Join(l.first...))
}
