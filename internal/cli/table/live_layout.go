package table

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/legacybridge/legacybridge/internal/core/problem"
)

// The live table's columns.
const (
	rateColumn = iota
	seriesColumn
	typeColumn
	valueColumn
	plotColumn
	liveColumns
)

type liveRow [liveColumns]string

// Lines returns the table, no wider than width. With a height of 0 it has every series.
func (l *Live) Lines(width, height int, now time.Time) []string {
	l.advance(now)
	seconds := max(now.Sub(l.halves[0]).Seconds(), 1e-3)
	lines := []string{fmt.Sprintf("%s/s, %d series, %d skipped, on %s", brief(l.records.recent()/seconds), len(l.series), l.Skipped(), l.title), ""}
	problems, all := l.problemLines(width), l.busiestFirst()
	shown, room := all, math.MaxInt
	if height > 0 {
		problems = problems[:min(len(problems), height/2)]
		shown, room = all[:min(len(all), height)], height-len(problems)
	}
	rows := []liveRow{{"PER SEC", "SERIES", "TYPE", "VALUE", "SPREAD"}}
	for _, s := range shown {
		rows = append(rows, s.row(seconds, width))
	}
	widths := fit(rows, width)
	lines = rows[0].appendTo(lines, widths, "")
	for i, s := range shown {
		more := rows[i+1].appendTo(lines, widths, s.name)
		if len(more) > room || (len(more) == room && i+1 < len(all)) {
			lines = append(lines, fmt.Sprintf("and %d more, which Ctrl-C lists", len(all)-i))
			break
		}
		lines = more
	}
	lines = append(lines, problems...)
	for i, line := range lines {
		lines[i] = cut(line, width)
	}
	if height > 0 {
		return lines[:min(len(lines), height)]
	}
	return lines
}

// problemLines puts the cause on a line of its own where it would not fit beside the input.
func (l *Live) problemLines(width int) (lines []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, p := range slices.Backward(l.problems) {
		if lines == nil {
			lines = []string{"", "LATEST PROBLEMS"}
		}
		input, cause := strings.TrimSpace(strconv.Quote(p.Excerpt)+" "+p.Sender), problem.Escape(p.Cause)
		switch {
		case p.Excerpt == "":
			lines = append(lines, cause)
		case len(input)+len(": ")+len(cause) <= width:
			lines = append(lines, input+": "+cause)
		default:
			lines = append(lines, input, "  "+cause)
		}
	}
	return lines
}

func (s *liveSeries) row(seconds float64, width int) liveRow {
	m, p := s.metric, &s.point
	m.Delta = false // the value is a total
	r := liveRow{seriesColumn: strings.TrimSpace(s.name + " " + s.attributes), typeColumn: typeName(&m), plotColumn: plot(&m, p, min(max(width/10, 4), plotWidth), brief)}
	if s.hasRate() {
		r[rateColumn] = brief(s.events.recent() / seconds)
	}
	switch {
	case p.NoValue:
		r[valueColumn] = "no value"
		return r
	case p.Dist == nil && p.Value.IsFloat():
		r[valueColumn] = strconv.FormatFloat(p.Value.Float64(), 'g', 10, 64)
	case p.Dist == nil:
		r[valueColumn] = text(p.Value)
	case p.Dist.HasSum && p.Dist.Count > 0:
		r[valueColumn] = fmt.Sprintf("%d × %s", p.Dist.Count, brief(p.Dist.Sum/float64(p.Dist.Count)))
	default:
		r[valueColumn] = fmt.Sprint(p.Dist.Count, " ×")
		return r
	}
	if !strings.HasPrefix(m.Unit, "{") && m.Unit != "1" && m.Unit != "" {
		r[valueColumn] += " " + quote(m.Unit)
	}
	return r
}

// brief gives three digits, or all those before the point.
func brief(v float64) string {
	if a := math.Abs(v); a >= 100 && a < 1e9 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 3, 64)
}

// fit returns the widths of the columns. Short of room it gives up the type and then
// the plot, but never part of a number.
func fit(rows []liveRow, width int) (widths [liveColumns]int) {
	for _, r := range rows {
		for i, cell := range r {
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	if !slices.ContainsFunc(rows[1:], func(r liveRow) bool { return r[plotColumn] != "" }) {
		widths[plotColumn] = 0
	}
	room := func() int {
		left := width
		for i, w := range widths {
			if i != seriesColumn && w > 0 {
				left -= w + len("  ")
			}
		}
		return left
	}
	for _, optional := range []struct{ column, seriesWidth int }{{typeColumn, 72}, {plotColumn, 28}, {valueColumn, 12}} {
		if room() < min(widths[seriesColumn], optional.seriesWidth) {
			widths[optional.column] = 0
		}
	}
	widths[seriesColumn] = max(min(widths[seriesColumn], room()), 1)
	return widths
}

// appendTo puts attributes that do not fit beside the name on a line of their own.
func (r liveRow) appendTo(lines []string, widths [liveColumns]int, name string) []string {
	var below string
	if name != "" && utf8.RuneCountInString(r[seriesColumn]) > widths[seriesColumn] {
		r[seriesColumn], below = name, r[seriesColumn][len(name):]
	}
	line := fmt.Sprintf("%*s", widths[rateColumn], r[rateColumn])
	for column := seriesColumn; column < liveColumns; column++ {
		if w := widths[column]; w > 0 {
			line += fmt.Sprintf("  %-*s", w, shorten(r[column], w))
		}
	}
	lines = append(lines, strings.TrimRight(line, " "))
	if below != "" {
		lines = append(lines, strings.Repeat(" ", widths[rateColumn]+3)+below)
	}
	return lines
}

// shorten keeps more of the end, where series differ.
func shorten(s string, width int) string {
	r := []rune(s)
	if len(r) <= width {
		return s
	}
	head := (width - 1) / 3
	return string(r[:head]) + "…" + string(r[len(r)-(width-1-head):])
}

func cut(s string, width int) string {
	if r := []rune(s); len(r) > width {
		return string(r[:max(width-1, 0)]) + "…"
	}
	return s
}
