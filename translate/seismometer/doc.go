// Package seismometer reads and writes Seismometer messages, schema version 3.
//
// The value "free" of the aspect "disk space", in "MB", is the gauge disk_space.free in
// "MBy", with the location as attributes.
//
// A message is one JSON object on a line. It gives an aspect, a location, and
// a state, a set of values or both. A [Decoder] also reads the two plain line
// forms of Seismometer Toolbox's messenger, with its tag files. An
// [Encoder] writes batches as messages, and puts together again what a Decoder
// took apart.
package seismometer
