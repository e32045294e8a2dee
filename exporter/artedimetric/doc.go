// Package artedimetric serves an OpenTelemetry SDK's metrics as the page that
// the artedi library would write, so that a service can be rewritten while its
// dashboards and alerts keep working.
//
//	counter http.requests{code=200} = 3    http_requests{code="200"} 3
//	histogram wait, with 18                wait{le="25"} 1, wait_count{} 1, wait_sum{} 18
//
// Names get no "_total" or unit, values keep their unit, and buckets have no "_bucket"
// unless [WithBucketSuffix] is given. An exponential histogram gets powers of two as bounds.
//
// An [Exporter] is both the provider's reader and the page's http.Handler. It
// collects on each request, so observable instruments do what artedi's triggers
// did.
package artedimetric
