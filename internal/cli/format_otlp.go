package cli

import (
	"errors"
	"regexp"
	"strings"
	"unicode/utf8"

	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/internal/core/provenance"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

// otlpFormat is OTLP JSON, with one request on a line.
func otlpFormat() *format {
	return &format{
		name: "otlp", jsonKeys: []string{"resourceMetrics", "resource_metrics"},
		newRead: func(r *reader) (func(source) error, error) {
			return func(in source) error { return splitRecords(in.Reader, limit.Page, r.readOTLP, r.report) }, nil
		},
		newSink: func(out output, _ sinkOptions) (sink, error) { return jsonSink{out}, nil },
	}
}

var emptyRequest = regexp.MustCompile(`^\{\s*(\}|"resource_?[mM]etrics")`)

func (r *reader) readOTLP(record []byte, line int) error {
	md, err := new(pmetric.JSONUnmarshaler).UnmarshalMetrics(record)
	switch {
	case !utf8.Valid(record):
		err = errors.New("it is not UTF-8")
	case err != nil:
		// The library's message goes on to quote the input at length.
		cause, _, _ := strings.Cut(err.Error(), ", error found in")
		err = errors.New(cause)
	case md.ResourceMetrics().Len() == 0 && !emptyRequest.Match(record):
		err = errors.New("it has no resourceMetrics")
	default:
		return r.write(collectordata.FromMetrics(md, r.at(line)), line, false)
	}
	r.at(line)(problem.New(translate.Malformed, 1, "not an OTLP metrics request: "+err.Error(), record))
	return nil
}

type jsonSink struct{ output }

func (s jsonSink) Write(batch []translate.Resource, _ translate.Reporter) error {
	line, err := new(pmetric.JSONMarshaler).MarshalMetrics(collectordata.ToMetrics(provenance.HostsAsInstances(batch)))
	if err != nil {
		return err
	}
	return s.put(append(line, '\n'))
}
