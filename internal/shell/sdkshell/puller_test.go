package sdkshell_test

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/attribute"
	otelmetric "go.opentelemetry.io/otel/metric"
	"go.opentelemetry.io/otel/sdk/metric"
	"go.opentelemetry.io/otel/sdk/metric/metricdata"

	"github.com/legacybridge/legacybridge/exporter/artedimetric"
	"github.com/legacybridge/legacybridge/receiver/gloproducer"
)

// ourPage returns a function that scrapes an artedi exporter with a timeout in seconds, which may be empty.
func ourPage(t *testing.T, producers ...metric.Producer) func(timeout string) string {
	var opts []artedimetric.Option
	for _, p := range producers {
		opts = append(opts, artedimetric.WithProducer(p))
	}
	e, err := artedimetric.New(opts...)
	require.NoError(t, err)
	metric.NewMeterProvider(metric.WithReader(e))
	return scraperOf(t, e)
}

func scraperOf(t *testing.T, e http.Handler) func(timeout string) string {
	return func(timeout string) string {
		reply, request := httptest.NewRecorder(), httptest.NewRequestWithContext(t.Context(), http.MethodGet, "/", nil)
		request.Header.Set("X-Prometheus-Scrape-Timeout-Seconds", timeout)
		e.ServeHTTP(reply, request)
		assert.Equal(t, http.StatusOK, reply.Code)
		return reply.Body.String()
	}
}

// gaugeAfter is a producer that takes no notice of its context. It gives the gauge "late" once the function has returned.
type gaugeAfter func()

func (wait gaugeAfter) Produce(context.Context) ([]metricdata.ScopeMetrics, error) {
	wait()
	return []metricdata.ScopeMetrics{{Metrics: []metricdata.Metrics{{Name: "late", Data: metricdata.Gauge[int64]{DataPoints: []metricdata.DataPoint[int64]{{Value: 1}}}}}}}, nil
}

func TestHungProducersCostAPullExporterNoPage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var hung, slow slowServer
		hung.delay.Store(int64(time.Hour))
		slow.delay.Store(int64(7500 * time.Millisecond))
		page := ourPage(t, gaugeAfter(func() { time.Sleep(time.Minute) }), hung.producer(t, gloproducer.WithPrefix("hung")), slow.producer(t))
		for _, late := range []bool{false, true} {
			began := time.Now()
			text := page("10")
			assert.Less(t, time.Since(began), 10*time.Second)
			assert.Regexp(t, `(?s)\nglo_up\S+ 1\n.*\nhung_glo_up\S+ 0\n`, text)
			assert.Equal(t, late, strings.Contains(text, "\nlate{} 1"))
			time.Sleep(2 * time.Minute)
		}
	})
}

func TestARequestWithNoTimeoutHoldsUpNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var hung, healthy slowServer
		hung.delay.Store(int64(time.Hour))
		page := ourPage(t, hung.producer(t, gloproducer.WithPrefix("hung")), healthy.producer(t))
		page("3")
		go func() { assert.Regexp(t, `\nn_current\S+ 4\n`, page("")) }()
		time.Sleep(time.Second)
		for _, request := range []int{3, 4} {
			began := time.Now()
			text := page("3")
			assert.Less(t, time.Since(began), 3*time.Second)
			assert.Regexp(t, fmt.Sprintf(`(?s)\nhung_glo_up\S+ 0\n.*\nn_current\S+ %d\n`, request), text)
		}
		time.Sleep(time.Minute)
	})
}

func TestRequestsThatShareACallBothHaveItsSeries(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		page := ourPage(t, gaugeAfter(func() { time.Sleep(time.Second) }))
		for range 3 {
			go func() { assert.Contains(t, page("10"), "\nlate{} 1") }()
		}
		time.Sleep(time.Minute)
	})
}

func TestAProducersPanicCostsOnlyItsSeries(t *testing.T) {
	var healthy slowServer
	assert.Regexp(t, `\nglo_up\S+ 1\n`, ourPage(t, gaugeAfter(func() { panic("no luck") }), healthy.producer(t))(""))
	assert.Contains(t, fmt.Sprint(handled.All()), "a producer panicked: no luck")
}

// Only a collection shows that the provider is missing, so the first such request has begun to ask.
func TestAnExporterWithNoProviderStopsAskingItsProducers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var calls atomic.Int64
		e, err := artedimetric.New(artedimetric.WithProducer(gaugeAfter(func() { calls.Add(1) })))
		require.NoError(t, err)
		callsForRefusedRequests := func() int64 {
			before := calls.Load()
			for range 5 {
				assert.HTTPStatusCode(t, e.ServeHTTP, http.MethodGet, "/", nil, http.StatusServiceUnavailable)
				synctest.Wait()
			}
			return calls.Load() - before
		}
		assert.LessOrEqual(t, callsForRefusedRequests(), int64(1), "not yet registered")
		provider := metric.NewMeterProvider(metric.WithReader(e))
		assert.HTTPBodyContains(t, e.ServeHTTP, http.MethodGet, "/", nil, "\nlate{} 1")
		require.NoError(t, provider.Shutdown(t.Context()))
		assert.LessOrEqual(t, callsForRefusedRequests(), int64(1), "shut down")
	})
}

// pageWithCallback is ourPage for a program with a slow callback. Its gauge "own" has the collection's number as a label.
func pageWithCallback(t *testing.T, takes time.Duration, producer metric.Producer) func(timeout string) string {
	e, err := artedimetric.New(artedimetric.WithProducer(producer))
	require.NoError(t, err)
	collections := 0
	_, err = metric.NewMeterProvider(metric.WithReader(e)).Meter("").Int64ObservableGauge("own",
		otelmetric.WithInt64Callback(func(_ context.Context, o otelmetric.Int64Observer) error {
			time.Sleep(takes)
			collections++
			o.Observe(1, otelmetric.WithAttributes(attribute.Int("n", collections)))
			return nil
		}))
	require.NoError(t, err)
	return scraperOf(t, e)
}

func TestCallbacksAndProducersRunAtTheSameTime(t *testing.T) {
	for _, c := range []struct {
		callback, target time.Duration
		up               int
	}{{3 * time.Second, time.Hour, 0}, {6 * time.Second, 6 * time.Second, 1}, {9500 * time.Millisecond, 0, 1}} {
		synctest.Test(t, func(t *testing.T) {
			var target slowServer
			target.delay.Store(int64(c.target))
			began := time.Now()
			text := pageWithCallback(t, c.callback, target.producer(t))("10")
			assert.Less(t, time.Since(began), 10*time.Second)
			assert.Regexp(t, fmt.Sprintf(`(?s)\nglo_up\S+ %d\n.*\nown\S+ 1\n`, c.up), text)
			time.Sleep(time.Minute)
		})
	}
}

func TestRequestsThatOverlapShowOnlyTheLatestCollection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		page := pageWithCallback(t, 0, gaugeAfter(func() { time.Sleep(5 * time.Second) }))
		for range 2 {
			go func() {
				assert.Equal(t, []string{`own{n="2"}`}, regexp.MustCompile(`own\{.*\}`).FindAllString(page("10"), -1))
			}()
			time.Sleep(time.Second)
		}
		time.Sleep(time.Minute)
	})
}

// numbered is a producer whose gauge "result" has the call's number as a label. Its first call takes a minute.
type numbered struct{ calls int }

func (p *numbered) Produce(context.Context) ([]metricdata.ScopeMetrics, error) {
	p.calls++
	if p.calls == 1 {
		time.Sleep(time.Minute)
	}
	point := metricdata.DataPoint[int64]{Attributes: attribute.NewSet(attribute.Int("n", p.calls))}
	return []metricdata.ScopeMetrics{{Metrics: []metricdata.Metrics{{Name: "result", Data: metricdata.Gauge[int64]{DataPoints: []metricdata.DataPoint[int64]{point}}}}}}, nil
}

func TestALateResultIsNotShownBesideANewerOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		page := ourPage(t, new(numbered))
		page("10")
		time.Sleep(2 * time.Minute)
		assert.Equal(t, []string{`result{n="2"}`}, regexp.MustCompile(`result\{.*\}`).FindAllString(page("10"), -1))
	})
}

func TestAnotherRequestsShortTimeoutMarksNoTargetDown(t *testing.T) {
	for _, timeout := range []string{"10", ""} {
		synctest.Test(t, func(t *testing.T) {
			var target slowServer
			target.delay.Store(int64(time.Second))
			page := ourPage(t, target.producer(t))
			go func() { assert.Regexp(t, `\nglo_up\S+ 0\n`, page("1")) }()
			time.Sleep(100 * time.Millisecond)
			assert.Regexp(t, `\nglo_up\S+ 1\n`, page(timeout))
		})
	}
}
