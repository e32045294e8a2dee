// Package portprovider lets the distribution's configuration say ${port:VARIABLE:-DEFAULT}.
//
// That is ${env:VARIABLE:-DEFAULT}, except that a URL counts as unset. Kubernetes sets STATSD_PORT
// to one such as udp://10.0.0.7:8125 in every pod of a namespace that has a Service named statsd.
package portprovider

import (
	"context"
	"fmt"
	"os"
	"strings"

	"go.opentelemetry.io/collector/confmap"
)

const scheme = "port"

// NewFactory returns the provider's factory.
func NewFactory() confmap.ProviderFactory {
	return confmap.NewProviderFactory(func(confmap.ProviderSettings) confmap.Provider { return provider{} })
}

type provider struct{}

func (provider) Retrieve(_ context.Context, uri string, _ confmap.WatcherFunc) (*confmap.Retrieved, error) {
	variable, fallback, ok := strings.Cut(strings.TrimPrefix(uri, scheme+":"), ":-")
	if !ok {
		return nil, fmt.Errorf("${%s} needs a default, as in ${%[1]s:-8125}", uri)
	}
	port := os.Getenv(variable)
	if port == "" || strings.Contains(port, "://") {
		port = fallback
	}
	return confmap.NewRetrievedFromYAML([]byte(port))
}

func (provider) Scheme() string { return scheme }

func (provider) Shutdown(context.Context) error { return nil }
