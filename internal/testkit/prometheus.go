package testkit

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"testing"

	dto "github.com/prometheus/client_model/go"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
	"github.com/stretchr/testify/require"
)

// These are the Accept headers of a Prometheus that does not scrape native histograms, and of one that does.
const (
	AcceptText     = "application/openmetrics-text;version=1.0.0;q=0.5,text/plain;version=1.0.0;escaping=allow-utf-8;q=0.4,text/plain;version=0.0.4;q=0.3,*/*;q=0.2"
	AcceptProtobuf = "application/vnd.google.protobuf;proto=io.prometheus.client.MetricFamily;encoding=delimited;q=0.6," + AcceptText
)

// Families scrapes a page, and reads it with Prometheus's own decoder.
func Families(t testing.TB, url, accept string) (families []*dto.MetricFamily) {
	t.Helper()
	reply := Get(t, url, "Accept", accept)
	require.Equal(t, http.StatusOK, reply.Status, reply.Body)
	format := expfmt.ResponseFormat(reply.Header)
	require.Equal(t, accept == AcceptProtobuf, format.FormatType() == expfmt.TypeProtoDelim, format)
	for decoder := expfmt.NewDecoder(strings.NewReader(reply.Body), format); ; {
		f := new(dto.MetricFamily)
		err := decoder.Decode(f)
		if errors.Is(err, io.EOF) {
			return families
		}
		require.NoError(t, err, reply.Body)
		families = append(families, f)
	}
}

// Samples returns the value of each series, such as `wait_count{a="1"}`, and requires that none comes twice. As in Prometheus,
// an empty label is no label. A native histogram is also one value, such as "schema 3, zero 0, +9:1 -2:1", with each bucket's sign, index and count.
func Samples(t require.TestingT, families []*dto.MetricFamily) map[string]string {
	values := map[string]string{}
	add := func(labels model.Metric, value string) {
		for name, value := range labels {
			require.True(t, model.LegacyValidation.IsValidLabelName(string(name)), name)
			if value == "" {
				delete(labels, name)
			}
		}
		require.True(t, model.LegacyValidation.IsValidMetricName(string(labels[model.MetricNameLabel])), labels)
		_, twice := values[labels.String()]
		require.False(t, twice, labels)
		values[labels.String()] = value
	}
	for _, f := range families {
		samples, err := expfmt.ExtractSamples(&expfmt.DecodeOptions{}, f)
		require.NoError(t, err)
		for _, s := range samples {
			add(s.Metric, strconv.FormatFloat(float64(s.Value), 'g', -1, 64))
		}
		for _, m := range f.GetMetric() {
			labels := model.Metric{model.MetricNameLabel: model.LabelValue(f.GetName())}
			for _, l := range m.GetLabel() {
				require.NotContains(t, labels, model.LabelName(l.GetName()))
				labels[model.LabelName(l.GetName())] = model.LabelValue(l.GetValue())
			}
			if h := m.GetHistogram(); isNative(h) {
				add(labels, NativeText(h))
			}
		}
	}
	return values
}

// isNative is Prometheus's own test.
func isNative(h *dto.Histogram) bool {
	return h.GetZeroThreshold() > 0 || h.GetZeroCount() > 0 || len(h.GetPositiveSpan())+len(h.GetNegativeSpan()) > 0
}

// NativeText returns a native histogram as Samples does.
func NativeText(h *dto.Histogram) string {
	var text strings.Builder
	side := func(sign string, spans []*dto.BucketSpan, deltas []int64) {
		var index int32
		var count int64
		for _, span := range spans {
			index += span.GetOffset()
			for range span.GetLength() {
				count += deltas[0]
				if count != 0 {
					fmt.Fprintf(&text, " %s%d:%d", sign, index, count)
				}
				deltas = deltas[1:]
				index++
			}
		}
	}
	side("+", h.GetPositiveSpan(), h.GetPositiveDelta())
	side("-", h.GetNegativeSpan(), h.GetNegativeDelta())
	return fmt.Sprintf("schema %d, zero %d,%s", h.GetSchema(), h.GetZeroCount(), text.String())
}
