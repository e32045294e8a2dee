package colshell

import (
	"context"
	"errors"
	"os"
	"sync"
	"syscall"
	"time"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/component/componentstatus"

	"github.com/legacybridge/legacybridge/internal/core/periodic"
	"github.com/legacybridge/legacybridge/internal/transport/send"
	"github.com/legacybridge/legacybridge/translate"
)

// health shows whether a destination takes data: in the log, the warnings and the component's status.
type health struct {
	host   component.Host
	report translate.Reporter

	mu sync.Mutex
	// refused is why the last batch was not begun, and stalled is set while the destination takes nothing.
	refused error
	stalled bool
	// failing is what the status shows.
	failing bool
}

var errStalled = errors.New("the destination is not taking data, and a write is waiting for it")

// note takes the result of one attempt to send.
func (h *health) note(err error, endpoint string) {
	if err != nil {
		h.report(translate.Problem{Reason: translate.Connection, Cause: "the destination is not taking data: " + err.Error(), Excerpt: endpoint})
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.refused = err
	if errors.Is(err, send.ErrUnfinished) {
		h.refused = nil // no further batch may come to clear the status, so watchStalls follows the rest of this one
	}
	h.showStatus()
}

// watchStalls keeps the status current until the function that it returns is called.
func (h *health) watchStalls(sender *send.Sender) (stop func()) {
	return periodic.Run(500*time.Millisecond, func() { h.setStalled(sender.Stalled() > 0) })
}

func (h *health) setStalled(stalled bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.stalled = stalled
	h.showStatus()
}

func (h *health) showStatus() {
	err := h.refused
	if h.stalled {
		err = errStalled
	}
	switch {
	case err != nil && !h.failing:
		componentstatus.ReportStatus(h.host, componentstatus.NewRecoverableErrorEvent(err))
	case err == nil && h.failing:
		componentstatus.ReportStatus(h.host, componentstatus.NewEvent(componentstatus.StatusOK))
	}
	h.failing = err != nil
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
