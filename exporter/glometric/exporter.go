package glometric

import (
	"errors"
	"fmt"
	"net/http"

	"go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/internal/shell/sdkshell"
	"github.com/legacybridge/legacybridge/translate/glo"
)

// Exporter is a metric.Reader that collects on each HTTP request. It is safe for
// concurrent use. What it cannot carry goes to otel.Handle.
type Exporter struct {
	metric.Reader
	handler http.Handler
}

var (
	_ metric.Reader = (*Exporter)(nil)
	_ http.Handler  = (*Exporter)(nil)
)

// New returns an Exporter, or an error that names the setting that is wrong.
func New(opts ...Option) (*Exporter, error) {
	c, env := config{page: glo.PageConfig{Levels: map[string]int{}}}, sdkshell.Env{Prefix: "LEGACYBRIDGE_GLO_"}
	env.Int("VERSION", &c.page.Version)
	for _, opt := range opts {
		opt(&c)
	}
	page, err := glo.NewPage(c.page)
	err = errors.Join(err, env.Err())
	if err != nil {
		return nil, fmt.Errorf("glometric: %w", err)
	}
	reader, handler := sdkshell.Pull("glo", page, c.producers)
	return &Exporter{reader, handler}, nil
}

// ServeHTTP collects and writes the page. It answers 503 until the Exporter is
// given to a provider, and after that is shut down.
func (e *Exporter) ServeHTTP(w http.ResponseWriter, r *http.Request) { e.handler.ServeHTTP(w, r) }
