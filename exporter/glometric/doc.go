// Package glometric serves an OpenTelemetry SDK's metrics as a Glo status page.
//
// An [Exporter] is both the provider's reader and the page's http.Handler.
// Unless [WithoutJSONP] is given, it answers ?callback= as the browser client
// needs, which lets any web page that a visitor opens read the metrics.
//
// The environment variable LEGACYBRIDGE_GLO_VERSION sets the default version.
package glometric
