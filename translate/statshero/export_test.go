package statshero

// PlainOnly turns off the quick path, to give tests a reference.
func (a *Aggregator) PlainOnly() { a.plainOnly = true }
