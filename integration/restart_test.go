package integration_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/collector/pdata/pmetric"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/collectordata"
)

// postOTLP sends one report of a replica of "shop", from start to end.
func postOTLP(ctx context.Context, address, instance string, start, end time.Time, metrics ...translate.Metric) error {
	for _, m := range metrics {
		m.Points[0].Start, m.Points[0].Time = start.UnixNano(), end.UnixNano()
	}
	return postBatch(ctx, address, []translate.Resource{{Attrs: testkit.Attrs("service.name", "shop", "service.instance.id", instance), Metrics: metrics}})
}

func postBatch(ctx context.Context, address string, batch []translate.Resource) error {
	body, err := new(pmetric.ProtoMarshaler).MarshalMetrics(collectordata.ToMetrics(batch))
	if err != nil {
		return err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, "http://"+address+"/v1/metrics", bytes.NewReader(body))
	if err != nil {
		return err
	}
	req.Close = true
	req.Header.Set("Content-Type", "application/x-protobuf")
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return errors.New(resp.Status)
	}
	return nil
}

// numbers returns the first capture of each match.
func numbers(pattern, text string) (all []int) {
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		n, _ := strconv.Atoi(m[1])
		all = append(all, n)
	}
	return all
}

func sum(all []int) (total int) {
	for _, n := range all {
		total += n
	}
	return total
}

func (b *bridge) reload() {
	b.t.Helper()
	ready := strings.Count(b.Log(), harness.Ready)
	require.NoError(b.t, errors.Join(b.Signal(syscall.SIGHUP), b.AwaitLog(harness.Ready, ready+1)))
}

func TestWithAutoARestartReplaysNoHistoryAndLowersNoLevel(t *testing.T) {
	t.Parallel()
	const history, perReport = 8_640_000, 10
	otlp := address(t)
	artedi := address(t)
	glo := address(t)
	statsHero := address(t)
	seismometer := address(t)
	lines, messages := testkit.NewSink(t, "udp", statsHero, nil), testkit.NewSink(t, "tcp", seismometer, nil)
	prom := startPrometheus(t, artedi)
	b := &bridge{t: t, config: testkit.Write(t, "config.yaml", fmt.Sprintf(`
receivers: {otlp: {protocols: {http: {endpoint: %q}}}}
exporters:
  artedi: {endpoint: %q, initial_value: auto}
  glo: {endpoint: %q, initial_value: auto}
  statshero: {endpoint: %q, initial_value: auto}
  seismometer: {endpoint: %q, initial_value: auto, thresholds: {open: {low: [{value: 25, name: few, severity: error}]}}}
service: {pipelines: {metrics: {receivers: [otlp], exporters: [artedi, glo, statshero, seismometer]}}}`, otlp, artedi, glo, statsHero, seismometer))}
	b.start()

	// Three replicas that have run for a day, each with a level of 10.
	var growth atomic.Int64
	var replicas sync.WaitGroup
	ctx, stop := context.WithTimeout(t.Context(), 3*time.Minute)
	defer replicas.Wait()
	defer stop()
	replicas.Go(func() {
		start := time.Now().Add(-24 * time.Hour)
		for report := int64(0); ctx.Err() == nil; report++ {
			open := testkit.Counter("open", translate.Int(10))
			open.Monotonic = false
			growth.Add(perReport)
			// A report that finds the Collector down is lost, as an SDK's is after its retries.
			_ = postOTLP(ctx, otlp, fmt.Sprint(report%3), start, time.Now(), open, testkit.Counter("req", translate.Int(history+perReport*(report/3))))
			time.Sleep(300 * time.Millisecond)
		}
	})

	flowing := func() {
		t.Helper()
		testkit.Eventually(t, func(c *assert.CollectT) {
			assert.Regexp(c, `"/open:current","value":"30"`, testkit.Get(t, "http://"+glo).Body)
		})
		assert.LessOrEqual(t, int64(sum(numbers(`"/req:count","value":"(\d+)"`, testkit.Get(t, "http://"+glo).Body))), growth.Load())
		prom.await(t, fmt.Sprintf("count(req > 0 and timestamp(req) > %d)", time.Now().Unix()+1), "1")
	}
	flowing()
	b.reload()
	flowing()
	require.NoError(t, b.Stop())
	b.start()
	flowing()
	b.Kill()
	b.start()
	flowing()

	// Prometheus takes a fall for a restart, and so adds no more than the largest value for each of the four runs.
	prom.await(t, fmt.Sprintf("max_over_time(req[1h]) <= bool %d", growth.Load()), "1")
	prom.await(t, fmt.Sprintf("increase(req[1h]) <= bool %d", 2*growth.Load()), "1")
	prom.await(t, "min_over_time(open[1h])", "30")
	for pattern, text := range map[string]string{`shop\.req:(\d+)\|mr`: lines.Text(), `"value":(\d+),"type":"accumulative"`: messages.Text()} {
		assert.LessOrEqual(t, int64(slices.Max(numbers(pattern, text))), growth.Load())
	}
	assert.Equal(t, 30, slices.Min(numbers(`shop\.open:(\d+)\|g`, lines.Text())))
	assert.Contains(t, messages.Text(), `"state":{"value":"ok"`)
	assert.NotContains(t, messages.Text(), `"state":{"value":"few"`)
}

func TestByDefaultOldTotalsAreKeptWithOneWarning(t *testing.T) {
	t.Parallel()
	otlp, artedi := address(t), address(t)
	b := startBridge(t, fmt.Sprintf("otlp: {protocols: {http: {endpoint: %q}}}", otlp), fmt.Sprintf("artedi: {endpoint: %q}", artedi))
	for _, instance := range []string{"a", "b"} {
		require.NoError(t, postOTLP(t.Context(), otlp, instance, time.Now().Add(-time.Hour), time.Now(), testkit.Counter("req", translate.Int(1000))))
	}
	assert.Contains(t, testkit.Get(t, "http://"+artedi+"/metrics").Body, "req{} 2000\n")
	require.NoError(t, b.Stop())
	assert.Equal(t, 1, strings.Count(b.Log(), "set initial_value: auto"))
}

func TestThePackageKeepsGaugesAndDecrementedCountersThroughARestart(t *testing.T) {
	t.Parallel()
	listen, serve, state := address(t), address(t), t.TempDir()
	b := &bridge{t: t}
	start := func() {
		b.Collector = startCollector(t, testkit.Root(t, "packaging", "config.yaml"), "STATSHERO="+listen, "SEISMOMETER="+address(t), "SERVE="+serve, "INTERVAL=100ms", "STATE="+state)
	}
	shows := func(lines string, pool, jobs int) {
		t.Helper()
		testkit.Send(t, testkit.Dial(t, "udp", listen), lines)
		testkit.Eventually(t, func(c *assert.CollectT) {
			page := testkit.Get(t, "http://"+serve+"/metrics").Body
			assert.Equal(c, [][]int{{pool}, {jobs}}, [][]int{numbers(`(?m)^pool\S* (-?\d+)$`, page), numbers(`(?m)^jobs\S* (-?\d+)$`, page)})
		})
	}
	start()
	shows("pool:100|g\njobs:5|c\njobs:-2|c", 100, 3)
	b.reload()
	shows("pool:-1|g\njobs:1|c", 99, 4)
	require.NoError(t, b.Stop())
	start()
	shows("pool:-1|g\njobs:1|c", 98, 5)
	require.NoError(t, b.Stop())

	start()
	b.Kill()
	start()
	assert.Contains(t, b.Log(), "its values are lost")
	shows("pool:-1|g\njobs:-1|c", -1, -1)
	require.NoError(t, b.Stop())

	file := filepath.Join(state, "receiver_statshero_")
	require.NoError(t, os.Truncate(file, 0))
	start()
	assert.Contains(t, b.Log(), "receiver_statshero_ is empty or missing")
	require.NoError(t, b.Stop())
	start()
	assert.NotContains(t, b.Log(), "is empty or missing")
	require.NoError(t, b.Stop())

	require.NoError(t, os.WriteFile(file, bytes.Repeat([]byte("damaged "), 4096), 0o600))
	start()
	assert.Contains(t, b.Log(), "the saved state cannot be")
	shows("pool:7|g\njobs:-1|c", 7, -1)
}

func TestDeltasAreExactOnTwoCollectorsThroughAFailover(t *testing.T) {
	t.Parallel()
	estatsd, endpoints := address(t), []string{address(t), address(t)}
	server := testkit.NewSink(t, "udp", estatsd, nil)
	var collectors []*bridge
	for _, otlp := range endpoints {
		collectors = append(collectors, startBridge(t, fmt.Sprintf("otlp: {protocols: {http: {endpoint: %q}}}", otlp),
			fmt.Sprintf("statshero: {endpoint: %q, dialect: estatsd, initial_value: auto}", estatsd)))
	}
	last := time.Now()
	for report := range 20 {
		if report == 10 {
			require.NoError(t, collectors[0].Stop())
		}
		now := time.Now()
		post := func(to int) error {
			return postOTLP(t.Context(), endpoints[to%2], "a", last, now, testkit.Delta(testkit.Counter("req", translate.Int(300))))
		}
		if post(report) != nil { // as a load balancer would
			require.NoError(t, post(report+1))
		}
		last = now
	}
	require.NoError(t, collectors[1].Stop())
	awaitWritten(t, server, 20*300)
}

func TestTheLogEndsWithTheTruncatedFileToDelete(t *testing.T) {
	t.Parallel()
	state := t.TempDir()
	b := startBridge(t, listening("statshero", address(t), "storage: file_storage"), sending("seismometer", address(t), "sending_queue: {storage: file_storage}"),
		"  extensions: [file_storage]", fmt.Sprintf("extensions: {file_storage: {directory: %q}}", state))
	require.NoError(t, b.Stop())
	files, err := filepath.Glob(filepath.Join(state, "*"))
	require.NoError(t, err)
	require.Len(t, files, 5, "the state, the queue, its order, and two ledgers")
	for _, file := range files {
		require.NoError(t, os.Truncate(file, 2*int64(os.Getpagesize())))
		_, err := harness.StartCollector(harness.Distribution(), b.config)
		require.Error(t, err)
		named := regexp.MustCompile(`delete (\S+) in`).FindAllStringSubmatch(err.Error(), -1)
		assert.Equal(t, filepath.Base(file), named[len(named)-1][1])
		require.NoError(t, os.Remove(file))
		b.start()
		assert.Equal(t, !strings.HasSuffix(file, "ledger"), strings.Contains(b.Log(), filepath.Base(file)+" is empty or missing"), file)
		require.NoError(t, b.Stop())
	}
}

func TestAQueueOnDiskThatCannotKeepItsOrderWarns(t *testing.T) {
	t.Parallel()
	for _, setting := range []string{"num_consumers: 2", "batch: {}"} {
		b := startBridge(t, listening("statshero", address(t), ""), fmt.Sprintf("statshero: {endpoint: %q, sending_queue: {storage: file_storage, %s}}", address(t), setting),
			"  extensions: [file_storage]", fmt.Sprintf("extensions: {file_storage: {directory: %q}}", t.TempDir()))
		assert.EqualValues(t, 1, own(t, b.Collector, "legacybridge_warnings", `reason="out_of_order"`), setting)
	}
}
