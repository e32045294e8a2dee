package convert

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
)

// The formats. Auto is only read, and Table only written.
const (
	Auto        = "auto"
	StatsHero   = "statshero"
	Seismometer = "seismometer"
	Glo         = "glo"
	Artedi      = "artedi"
	OTLP        = "otlp"
	Table       = "table"
)

// Formats lists those that can be both read and written.
func Formats() []string { return []string{StatsHero, Glo, Seismometer, Artedi, OTLP} }

// A signature tells a format, and the way it was saved, by one line.
type signature struct {
	format string
	yaml   bool
	line   *regexp.Regexp
}

var signatures = []signature{
	{format: StatsHero, line: regexp.MustCompile(`^(\d+\|\d+$|\[?\s*"?[^\s:|{"]+:[-+\d.eE]+\|[a-z]|\[?\s*"\d+\|\d+\\n)`)},
	{format: Artedi, line: regexp.MustCompile(`^(#\s*(HELP|TYPE) |[a-zA-Z_:][\w:]*\{.*\}\s*\S)`)},
	{format: Seismometer, yaml: true, line: regexp.MustCompile(`^(- +)?(v|time|location|event):(\s|$)`)},
	// Only the time tells these apart: Prometheus's is in milliseconds.
	{format: Artedi, line: regexp.MustCompile(`^[a-zA-Z_]([\w:]*\w)?\s+[-+]?(\d[\d.eE+-]*|Inf\w*|NaN)(\s+\d{12,})?$`)},
	{format: Seismometer, line: regexp.MustCompile(`^[\w.-]+\s+(U|[-+\d.eE]+|\w+\s+(expected|warning|critical|error))\s+\d{1,11}(\.\d*)?$`)},
}

var (
	jsonKey     = regexp.MustCompile(`(?:^|[{,])\s*"(resourceMetrics|resource_metrics|event|location|v|items|data|version)"\s*:`)
	jsonFormats = map[string]string{
		"resourceMetrics": OTLP, "resource_metrics": OTLP,
		"event": Seismometer, "location": Seismometer, "v": Seismometer,
		"items": Glo, "data": Glo, "version": Glo,
	}
)

// recognise returns the signature of the first line of head that has one. The
// last line counts only as JSON, unless it is whole.
func recognise(head []byte, whole bool) (signature, bool) {
	for len(head) > 0 {
		end := bytes.IndexAny(head, "\r\n")
		finished := end >= 0 || whole
		if end < 0 {
			end = len(head)
		}
		line := bytes.TrimSpace(head[:end])
		for _, s := range signatures {
			if finished && s.line.Match(line) {
				return s, true
			}
		}
		if key := jsonKey.FindSubmatch(line); key != nil && line[0] != '#' {
			return signature{format: jsonFormats[string(key[1])]}, true
		}
		head = head[min(end+1, len(head)):]
	}
	return signature{}, false
}

// sniff reads no more of r than it needs to recognise it. It returns what it read.
func sniff(r io.Reader) (head []byte, s signature, err error) {
	head = make([]byte, 0, 64<<10)
	for {
		n, err := r.Read(head[len(head):cap(head)])
		head = head[:len(head)+n]
		if s, ok := recognise(head, err != nil); ok || err != nil || len(head) == cap(head) {
			return head, s, ignoreEOF(err)
		}
	}
}

// DetectPage returns the format of a scraped page: Glo or Artedi.
func DetectPage(page []byte) (string, error) {
	if s, _ := recognise(page[:min(len(page), 64<<10)], true); s.format == Glo || s.format == Artedi {
		return s.format, nil
	}
	return "", unknownFormat(page)
}

func unknownFormat(head []byte) error {
	switch head = bytes.TrimSpace(head); {
	case bytes.HasPrefix(head, []byte("\x1f\x8b")):
		return errors.New("the input is compressed; pipe it through gunzip")
	case bytes.HasPrefix(head, []byte("<")):
		return fmt.Errorf("the input is HTML or XML, not metrics: %.60q", head)
	}
	return fmt.Errorf("cannot tell the format of input that starts %.60q; name it with --from", head)
}
