// Package collectordata converts between the translate model and the
// Collector's pdata.
//
// Exemplars, schema URLs and a scope's version and attributes are not part of
// the model. Attribute values that are lists, maps or bytes become text.
package collectordata
