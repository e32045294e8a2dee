// Package translate is the model that every format maps to and from.
//
// A batch is a slice of [Resource]. The packages statshero, glo, seismometer
// and artedi below this one turn bytes into batches and back; sdkdata and
// collectordata do the same for the OpenTelemetry SDK and Collector.
//
// Batches share their attribute and bucket slices with whatever made them, so
// treat a batch as read-only. What a translation cannot carry is handed to a
// [Reporter] as a [Problem], and the rest of the input is kept.
package translate
