package colkit

import (
	"context"
	"sync"

	"go.opentelemetry.io/collector/component"
	"go.opentelemetry.io/collector/component/componentstatus"
	"go.opentelemetry.io/collector/extension/xextension/storage"
)

// Host keeps the statuses that its component reports, and has one extension, "memory".
type Host struct {
	// Stored is all that any client of the extension has set.
	Stored map[string][]byte

	mu       sync.Mutex
	statuses []componentstatus.Status
}

// GetExtensions implements component.Host.
func (h *Host) GetExtensions() map[component.ID]component.Component {
	return map[component.ID]component.Component{component.MustNewID("memory"): memory{stored: h.Stored}}
}

// Report implements componentstatus.Reporter.
func (h *Host) Report(e *componentstatus.Event) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.statuses = append(h.statuses, e.Status())
}

// Statuses returns those reported so far.
func (h *Host) Statuses() []componentstatus.Status {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.statuses[:len(h.statuses):len(h.statuses)]
}

// memory is a storage extension, and its own client. It has no Batch.
type memory struct {
	component.StartFunc
	component.ShutdownFunc
	storage.Client
	stored map[string][]byte
}

func (m memory) GetClient(context.Context, component.Kind, component.ID, string) (storage.Client, error) {
	return m, nil
}

func (m memory) Get(_ context.Context, key string) ([]byte, error) { return m.stored[key], nil }

func (m memory) Set(_ context.Context, key string, value []byte) error {
	m.stored[key] = value
	return nil
}

func (m memory) Delete(_ context.Context, key string) error {
	delete(m.stored, key)
	return nil
}

func (memory) Close(context.Context) error { return nil }
