// Package artedimetric serves an OpenTelemetry SDK's metrics as the page that
// the artedi library would write, so that a service can be rewritten while its
// dashboards and alerts keep working.
//
// An [Exporter] is both the provider's reader and the page's http.Handler. It
// collects on each request, so observable instruments do what artedi's triggers
// did.
package artedimetric
