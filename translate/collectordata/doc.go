// Package collectordata converts between the translate model and the
// Collector's pdata.
//
// Exemplars and schema URLs are not part of the model.
// Attribute values that are lists, maps or bytes become text.
package collectordata
