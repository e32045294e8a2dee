// Package glometric serves an OpenTelemetry SDK's metrics as a Glo status page.
//
// In version 1, which is the default:
//
//	counter http.requests{code=200} = 3    /http/requests/code/200:count  "3"
//	gauge gc.pause in "s" = 0.002          /gc/pause:last-duration-us     "2000"
//
// Values are strings and durations microseconds. Versions 4 and 5 have numbers and
// seconds. A histogram is an item for its count, total and maximum, and each bucket.
//
// An [Exporter] is both the provider's reader and the page's http.Handler.
// Unless [WithoutJSONP] is given, it answers ?callback= as the browser client
// needs, which lets any web page that a visitor opens read the metrics.
//
// The environment variable LEGACYBRIDGE_GLO_VERSION sets the default version.
package glometric
