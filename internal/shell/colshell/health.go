package colshell

import (
	"context"
	"errors"
	"os"
	"sync/atomic"
	"syscall"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/component/componentstatus"

	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
)

// health shows whether a destination takes data: in the log, the warnings and the component's status.
type health struct {
	host    component.Host
	report  translate.Reporter
	failing atomic.Bool
}

// note takes the result of one attempt to send.
func (h *health) note(err error, endpoint string) {
	wasFailing := h.failing.Swap(err != nil)
	switch {
	case err != nil:
		h.report(translate.Problem{Reason: translate.Connection, Cause: "the destination is not taking data: " + err.Error(), Excerpt: endpoint})
		if !wasFailing {
			componentstatus.ReportStatus(h.host, componentstatus.NewRecoverableErrorEvent(err))
		}
	case wasFailing:
		componentstatus.ReportStatus(h.host, componentstatus.NewEvent(componentstatus.StatusOK))
	}
}

var errStdoutClosed = errors.New("the program that read standard output has gone")

// watchStdout stops the Collector once nothing reads standard output, which no retry can mend.
// The function that it returns ends the watch, and gives the error for the Collector to exit with.
//
// A fatal status would not do: the Collector then exits with 0, and hangs if it is already stopping.
func (h *health) watchStdout() (stop func() error) {
	ctx, cancel := context.WithCancel(context.Background())
	result := make(chan error, 1)
	go func() {
		defer close(result)
		for tick := time.Tick(100 * time.Millisecond); !send.StdoutClosed(); {
			select {
			case <-tick:
			case <-ctx.Done():
				return
			}
		}
		componentstatus.ReportStatus(h.host, componentstatus.NewPermanentErrorEvent(errStdoutClosed))
		self, err := os.FindProcess(os.Getpid())
		if err == nil {
			err = self.Signal(syscall.SIGTERM)
		}
		result <- errors.Join(errStdoutClosed, err)
	}()
	return func() error {
		cancel()
		return <-result
	}
}
