package glo

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/legacybridge/legacybridge/internal/core/histogram"
	"github.com/legacybridge/legacybridge/internal/core/number"
	"github.com/legacybridge/legacybridge/translate"
)

// summaryKeys returns what follows a histogram's path in the keys of its total
// and maximum. Version 1 has tags for those only if they are durations.
func summaryKeys(version int, duration bool) (total, most string) {
	switch {
	case duration:
		return ":" + string(tag("total").durationIn(version)), ":" + string(tag("max").durationIn(version))
	case version == 1:
		return "/total:count", "/max:current"
	}
	return ":total", ":max"
}

// durationUnit returns the power of ten, in seconds, of a version's durations.
func durationUnit(version int) int {
	if version == 1 {
		return number.Microseconds
	}
	return number.Seconds
}

// durationShift returns the power of ten that turns unit into a version's
// durations. It returns false if there is none.
func durationShift(unit string, version int) (int, bool) {
	u, ok := number.ParseTimeUnit(unit)
	if !ok || u.Factor != 1 {
		return 0, false
	}
	return u.Exp - durationUnit(version), true
}

// addHistograms restores the histograms that a Page wrote and, if asked,
// combines durations. It marks the items that it uses.
func (d *Decoder) addHistograms() {
	var paths []string
	fieldItems := map[string][]*item{}
	for i := range d.doc.items {
		it := &d.doc.items[i]
		if at := bytes.Index(it.key, []byte(fieldMark)); at >= 0 && !it.used && !bytes.Contains(it.key[:at], []byte{':'}) {
			path := string(it.key[:at])
			if fieldItems[path] == nil {
				paths = append(paths, path)
			}
			fieldItems[path] = append(fieldItems[path], it)
		}
	}
	if len(paths) == 0 && !d.cfg.CombineDurations {
		return
	}
	byKey := make(map[string]*item, len(d.doc.items))
	for i := range slices.Backward(d.doc.items) { // of two with one key, the first counts
		if it := &d.doc.items[i]; !it.used {
			byKey[string(it.key)] = it
		}
	}
	for _, path := range paths {
		d.restore(path, byKey, fieldItems[path])
	}
	for i := range d.doc.items {
		it := &d.doc.items[i]
		if path, ok := bytes.CutSuffix(it.key, []byte(":count")); ok && d.cfg.CombineDurations && !it.used {
			d.combine(string(path), it, byKey)
		}
	}
}

// shifted reads an item's number times 10^exp, rounding only once.
func (it *item) shifted(exp int) (translate.Number, bool) {
	n, typ, cause := it.read()
	if exp != 0 && !bytes.ContainsAny(it.value.Text, "eE") {
		return number.Parse(strconv.AppendInt(slices.Concat(it.value.Text, []byte{'e'}), int64(exp), 10))
	}
	return number.Shift(n, exp), typ == "" && cause == ""
}

func (d *Decoder) restore(path string, byKey map[string]*item, fieldItems []*item) {
	count := byKey[path+":count"]
	if count == nil {
		return
	}
	var fields []histogram.Field
	var members []*item
	var unit string
	valid := true
	add := func(name string, it *item, exp int) {
		if it != nil {
			v, ok := it.shifted(exp)
			fields = append(fields, histogram.Field{Name: name, Value: v})
			members = append(members, it)
			valid = valid && ok && !it.used
		}
	}
	for _, it := range fieldItems {
		if name, _ := splitKey(string(it.key[len(path)+len(fieldMark):])); name == fieldUnit {
			unit = string(it.value.Text)
			members = append(members, it)
		} else {
			add(name, it, 0)
		}
	}
	exp, duration := durationShift(unit, d.doc.version)
	total, most := summaryKeys(d.doc.version, duration)
	add(histogram.FieldCount, count, 0)
	add(histogram.FieldSum, byKey[path+total], -exp)
	add(histogram.FieldMax, byKey[path+most], -exp)
	if kind, dist, ok := histogram.FromFields(fields); ok && valid {
		d.addHistogram(path, count, members, "", translate.Metric{Kind: kind, Unit: unit}, dist)
	}
}

// combine makes a histogram with one bucket.
func (d *Decoder) combine(path string, count *item, byKey map[string]*item) {
	version, unit := 4, "s"
	if d.doc.version < 3 {
		version, unit = 1, "us"
	}
	totalKey, mostKey := summaryKeys(version, true)
	total, most := byKey[path+totalKey], byKey[path+mostKey]
	if total == nil || total.used {
		return
	}
	n, counted := count.shifted(0)
	sum, summed := total.shifted(0)
	whole, isCount := number.Count(n)
	if !counted || !summed || !isCount {
		return
	}
	dist := &translate.Distribution{Count: whole, Counts: []uint64{whole}, Sum: sum.Float64(), HasSum: true}
	members, m := []*item{count, total}, translate.Metric{Kind: translate.Histogram, Unit: unit}
	keep := func(it *item, descKey, levelKey string) {
		m.Metadata = m.Metadata.With(descKey, string(it.desc)).With(levelKey, strconv.Itoa(int(it.level)))
	}
	keep(total, metaTotalDesc, metaTotalLevel)
	if most != nil && !most.used {
		if v, ok := most.shifted(0); ok {
			dist.Max = v.Float64()
			dist.HasMax = true
			members = append(members, most)
			keep(most, metaMaxDesc, metaMaxLevel)
		}
	}
	d.addHistogram(path, count, members, typeCombined, m, dist)
}

// addHistogram emits dist with the kind, unit and metadata of shape.
func (d *Decoder) addHistogram(path string, count *item, members []*item, typ string, shape translate.Metric, dist *translate.Distribution) {
	for _, it := range members {
		it.used = true
	}
	e := d.entry([]byte(path), count, len(members))
	if e == nil {
		return
	}
	m := e.describe(count, typ)
	m.Scope = distributionScope
	m.Kind = shape.Kind
	m.Unit = shape.Unit
	m.Metadata = slices.Concat(m.Metadata, shape.Metadata)
	m.Metadata.Sort()
	p := translate.Point{Dist: dist}
	p.Start, p.Time = e.clock.Scraped(d.timeOf(count), number.FromUint(dist.Count))
	d.emit(m, p)
}
