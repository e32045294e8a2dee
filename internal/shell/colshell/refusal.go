package colshell

import (
	"errors"
	"reflect"
	"strings"

	"go.opentelemetry.io/collector/consumer/consumererror"
	"go.opentelemetry.io/collector/pdata/pmetric"
)

// limiterRefusal is the text of the memory limiter's error, which is internal to
// the Collector. An exporter that passes on another Collector's has a longer one.
const limiterRefusal = "data refused due to high memory usage"

// reachedNoOne reports whether err is a memory limiter's refusal in each of a
// receiver's pipelines. After any other error, some exporter or processor may
// have taken the batch.
func reachedNoOne(err error, pipelines int) bool {
	return err.Error() == strings.Repeat("; "+limiterRefusal, pipelines)[2:]
}

// countPipelines returns how many pipelines the Collector has put behind a
// consumer. It offers no call for that, so this looks for its fan-out among the
// wrappers. An integration test holds it to the release that we build with.
func countPipelines(consumer reflect.Value) int {
	for consumer.Kind() == reflect.Interface || consumer.Kind() == reflect.Pointer {
		consumer = consumer.Elem()
	}
	if consumer.Kind() != reflect.Struct || !strings.HasPrefix(consumer.Type().PkgPath(), "go.opentelemetry.io/collector/") {
		return 1
	}
	if strings.HasSuffix(consumer.Type().PkgPath(), "/fanoutconsumer") {
		n := 0
		for _, field := range consumer.Fields() {
			if field.Kind() == reflect.Slice {
				n += field.Len()
			}
		}
		return max(n, 1)
	}
	if inner := consumer.FieldByName("consumer"); inner.IsValid() {
		return countPipelines(inner)
	}
	return 1
}

// deltaPoints counts a batch's increments. It changes if a processor before the
// memory limiter has added them to its totals.
func deltaPoints(md pmetric.Metrics) (n int) {
	const delta = pmetric.AggregationTemporalityDelta
	for _, rm := range md.ResourceMetrics().All() {
		for _, sm := range rm.ScopeMetrics().All() {
			for _, m := range sm.Metrics().All() {
				switch t := m.Type(); {
				case t == pmetric.MetricTypeSum && m.Sum().AggregationTemporality() == delta:
					n += m.Sum().DataPoints().Len()
				case t == pmetric.MetricTypeHistogram && m.Histogram().AggregationTemporality() == delta:
					n += m.Histogram().DataPoints().Len()
				case t == pmetric.MetricTypeExponentialHistogram && m.ExponentialHistogram().AggregationTemporality() == delta:
					n += m.ExponentialHistogram().DataPoints().Len()
				}
			}
		}
	}
	return n
}

// refusal sorts out a pipeline's answer to a batch of the given size. It
// returns whether the error may pass and concerns the whole batch, and how much
// was refused.
func refusal(err error, size int) (passing bool, refused int) {
	if err == nil {
		return false, 0
	}
	if partial, ok := errors.AsType[consumererror.Metrics](err); ok && partial.Data().DataPointCount() < size {
		return false, partial.Data().DataPointCount()
	}
	if partial, ok := errors.AsType[consumererror.Logs](err); ok && partial.Data().LogRecordCount() < size {
		return false, partial.Data().LogRecordCount()
	}
	return !consumererror.IsPermanent(err), size
}
