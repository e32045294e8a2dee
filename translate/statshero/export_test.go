package statshero

// Uncached makes every line be parsed and bound in full, to give tests a reference.
func (a *Aggregator) Uncached() { a.reader.Uncached() }
