// Package sdkdata converts between the translate model and the OpenTelemetry
// SDK's metricdata.
//
// metricdata has no place for a metric's metadata or for a point with no
// value, and the model has none for exemplars.
package sdkdata
