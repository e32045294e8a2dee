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

func TestRequestsThatOverlapShowOnlyOneCollection(t *testing.T) {
	for _, c := range []struct{ callback, producer, offset time.Duration }{
		{0, 5 * time.Second, time.Second}, {time.Second, 0, time.Second / 2}, {2 * time.Second, time.Second, time.Second}, {time.Second, 3 * time.Second, 5 * time.Second / 2},
	} {
		synctest.Test(t, func(t *testing.T) {
			page := pageWithCallback(t, c.callback, &numbered{first: c.producer, rest: c.producer})
			for range 3 {
				go func() { assert.Regexp(t, `^own\S+ result\S+$`, gaugesOf(page("10")), "%+v", c) }()
				time.Sleep(c.offset)
			}
			time.Sleep(time.Minute)
		})
	}
}

func gaugesOf(page string) string {
	return strings.Join(regexp.MustCompile(`(own|result)\{.*\}`).FindAllString(page, -1), " ")
}

func TestARequestAsksAgainIfTheClientOfASharedCallLeaves(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var target slowServer
		target.delay.Store(int64(2 * time.Second))
		e, err := artedimetric.New(artedimetric.WithProducer(target.producer(t)))
		require.NoError(t, err)
		metric.NewMeterProvider(metric.WithReader(e))
		ctx, leave := context.WithCancel(t.Context())
		time.AfterFunc(time.Second, leave)
		go e.ServeHTTP(httptest.NewRecorder(), httptest.NewRequestWithContext(ctx, http.MethodGet, "/", nil))
		synctest.Wait()
		assert.Regexp(t, `\nglo_up\S+ 1\n`, scraperOf(t, e)("10"))
	})
}

func TestRequestsBehindAHungCallbackAskNoProducer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var calls atomic.Int64
		page := pageWithCallback(t, time.Hour, gaugeAfter(func() { calls.Add(1) }))
		for range 5 {
			go page("10")
			time.Sleep(time.Minute)
		}
		assert.EqualValues(t, 1, calls.Load())
		time.Sleep(6 * time.Hour)
	})
}

// numbered is a producer whose gauge "result" has the call's number as a label.
type numbered struct {
	// first is how long the first call takes, and rest how long each other does.
	first, rest time.Duration
	calls       int
}

func (p *numbered) Produce(context.Context) ([]metricdata.ScopeMetrics, error) {
	p.calls++
	if p.calls == 1 {
		time.Sleep(p.first)
	} else {
		time.Sleep(p.rest)
	}
	point := metricdata.DataPoint[int64]{Attributes: attribute.NewSet(attribute.Int("n", p.calls))}
	return []metricdata.ScopeMetrics{{Metrics: []metricdata.Metrics{{Name: "result", Data: metricdata.Gauge[int64]{DataPoints: []metricdata.DataPoint[int64]{point}}}}}}, nil
}

func TestALateResultIsNotShownBesideANewerOne(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		page := ourPage(t, &numbered{first: time.Minute})
		page("10")
		time.Sleep(2 * time.Minute)
		assert.Equal(t, `result{n="2"}`, gaugesOf(page("10")))
	})
}

func TestAnotherRequestsShortTimeoutMarksNoTargetDown(t *testing.T) {
	for timeout, offset := range map[string]time.Duration{"10": time.Second / 10, "": time.Second / 10, "1.7": time.Second * 3 / 4} {
		synctest.Test(t, func(t *testing.T) {
			var target slowServer
			target.delay.Store(int64(time.Second))
			page := ourPage(t, target.producer(t))
			go func() { assert.Regexp(t, `\nglo_up\S+ 0\n`, page("1")) }()
			time.Sleep(offset)
			assert.Regexp(t, `\nglo_up\S+ 1\n`, page(timeout))
		})
	}
}

func TestAnotherRequestsCallbacksCostNoPage(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		page := pageWithCallback(t, 6*time.Second, new(numbered))
		time.AfterFunc(time.Second, func() { page("") })
		began := time.Now()
		assert.Regexp(t, `^own\S+ result\S+$`, gaugesOf(page("10")))
		assert.Less(t, time.Since(began), 10*time.Second)
		time.Sleep(time.Minute)
	})
}
