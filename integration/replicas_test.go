package integration_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.opentelemetry.io/otel/exporters/otlp/otlpmetric/otlpmetrichttp"
	sdk "go.opentelemetry.io/otel/sdk/metric"

	"github.com/legacybridge/legacybridge/internal/testkit"
)

func TestMain(m *testing.M) {
	if os.Getenv("RUN_AS_REPLICA") == "" {
		os.Exit(m.Run())
	}
	if err := runReplica(context.Background()); err != nil {
		log.Fatal(err)
	}
}

// runReplica is a service that counts each number on its standard input.
func runReplica(ctx context.Context) error {
	exporter, err := otlpmetrichttp.New(ctx)
	if err != nil {
		return err
	}
	provider := sdk.NewMeterProvider(sdk.WithReader(sdk.NewPeriodicReader(exporter, sdk.WithInterval(100*time.Millisecond))))
	requests, err := provider.Meter("shop").Int64Counter("req")
	for lines := bufio.NewScanner(os.Stdin); err == nil && lines.Scan(); {
		var n int64
		n, err = strconv.ParseInt(lines.Text(), 10, 64)
		requests.Add(ctx, n)
	}
	if err != nil {
		return err
	}
	return provider.Shutdown(ctx)
}

func TestARollingDeployGivesOneExactSeriesInEveryFormat(t *testing.T) {
	t.Parallel()
	otlp := address(t)
	artedi := address(t)
	glo := address(t)
	estatsd := address(t)
	seismometer := address(t)
	meters, messages := testkit.NewSink(t, "udp", estatsd, nil), testkit.NewSink(t, "tcp", seismometer, nil)
	prom := startPrometheus(t, artedi)
	collector := startCollector(t, testkit.Write(t, "config.yaml", fmt.Sprintf(`
receivers: {otlp: {protocols: {http: {endpoint: %q}}}}
exporters: {artedi: {endpoint: %q}, glo: {endpoint: %q}, statshero: {endpoint: %q, dialect: estatsd}, seismometer: {endpoint: %q}}
service: {pipelines: {metrics: {receivers: [otlp], exporters: [artedi, glo, statshero, seismometer]}}}`, otlp, artedi, glo, estatsd, seismometer)))

	type process struct {
		*exec.Cmd
		stdin io.WriteCloser
	}
	var running []process
	stopOldest := func() {
		require.NoError(t, running[0].stdin.Close())
		require.NoError(t, running[0].Wait())
		running = running[1:]
	}
	total := 0
	for i := range 5 {
		cmd := exec.CommandContext(t.Context(), os.Args[0])
		cmd.Env = append(os.Environ(), "RUN_AS_REPLICA=1", "OTEL_SERVICE_NAME=shop", "OTEL_EXPORTER_OTLP_ENDPOINT=http://"+otlp,
			fmt.Sprint("OTEL_RESOURCE_ATTRIBUTES=service.instance.id=", i), "OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE="+[]string{"cumulative", "delta"}[i/2%2])
		stdin, err := cmd.StdinPipe()
		require.NoError(t, err)
		require.NoError(t, cmd.Start())
		running = append(running, process{cmd, stdin})
		for _, p := range running {
			_, err := fmt.Fprintln(p.stdin, 1000-i)
			require.NoError(t, err)
			total += 1000 - i
		}
		prom.await(t, "req", fmt.Sprint(total))
		if len(running) > 2 {
			stopOldest()
		}
	}
	stopOldest()
	stopOldest()

	prom.await(t, `count(count_over_time({__name__=~"req.*"}[1h]))`, "1")
	prom.await(t, "resets(req[1h])", "0")
	prom.await(t, "req", fmt.Sprint(total))
	assert.Regexp(t, fmt.Sprintf(`"data":\[\{"key":"/req:count","value":"%d"[^{]*$`, total), testkit.Get(t, "http://"+glo).Body)
	testkit.Eventually(t, func(c *assert.CollectT) {
		sum := 0
		for _, m := range regexp.MustCompile(`(?m)^shop\.req:(\d+)\|m$`).FindAllStringSubmatch(meters.Text(), -1) {
			n, _ := strconv.Atoi(m[1])
			sum += n
		}
		assert.Equal(c, total, sum)
		assert.Regexp(c, fmt.Sprintf(`"name":"req","vset":\{"value":\{"value":%d,"type":"accumulative"\}\}\}\}\n$`, total), messages.Text())
	})
	assert.NotContains(t, collector.Log(), "collision")
}
