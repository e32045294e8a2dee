package integration_test

import (
	"bytes"
	"compress/gzip"
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/integration/harness"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

func (b *bridge) memory(field string) float64 {
	b.t.Helper()
	if runtime.GOOS != "linux" {
		b.t.Skip("memory is read from /proc")
	}
	mib, err := harness.MemoryMiB(b.PID(), field)
	require.NoError(b.t, err)
	return mib
}

func TestThousandsOfIdleConnectionsAndOneThatTrickles(t *testing.T) {
	eachPushFormat(t, func(t *testing.T, format string) {
		listen := address(t)
		b := startBridge(t, listening(format, listen, ""), "")
		trickler := testkit.Dial(t, "tcp", listen)
		for range 4095 {
			testkit.Dial(t, "tcp", listen)
		}
		for range 100 {
			testkit.AwaitClose(t, testkit.Dial(t, "tcp", listen))
		}
		testkit.Send(t, trickler, slices.Collect(slices.Chunk([]byte(increments(format, 0, 20)), 1))...)
		b.awaitAccounted(20)
		assert.EqualValues(t, 100, own(t, b.Collector, "legacybridge_warnings", `reason="connection"`))
		assert.Less(t, b.memory("VmHWM"), 200.0)
		require.NoError(t, b.Stop())
		assert.EqualValues(t, 20, b.delivered())
		b.assertQuiet()
	})
}

func TestUnfinishedLargeRecordsCannotFillTheMemory(t *testing.T) {
	for format, opening := range map[string]string{"statshero": "1|1048576\n", "seismometer": "{"} {
		listen := address(t)
		b := startBridge(t, listening(format, listen, ""), "")
		unfinished := []byte(opening + strings.Repeat("x", 1_000_000))
		for range 500 {
			_, _ = testkit.Dial(t, "tcp", listen).Write(unfinished) // fails once it is refused
		}
		testkit.Send(t, testkit.Dial(t, "tcp", listen), increments(format, 0, 1000))
		testkit.Eventually(t, func(c *assert.CollectT) {
			assert.EqualValues(c, 1000, b.accepted(c))
			assert.Greater(c, b.dropped(c, "buffer_full"), int64(400))
		})
		assert.Less(t, b.memory("VmHWM"), 300.0)
		b.assertQuiet()
	}
}

func TestEachSizeLimitRefusesWithinAMemoryCap(t *testing.T) {
	t.Parallel()
	var bomb bytes.Buffer
	z := gzip.NewWriter(&bomb)
	_, err := z.Write(make([]byte, 100<<20))
	require.NoError(t, errors.Join(err, z.Close()))
	for _, c := range []struct{ format, oversized string }{
		{"statshero", "1|1048577\n"},
		{"statshero", fmt.Sprintf("1|%d\n%s", bomb.Len(), &bomb)},
		{"seismometer", strings.Repeat("x", 20<<20) + "\n"},
		{"seismometer", strings.Repeat(`{"a":`, 100_000) + "\n"},
	} {
		listen := address(t)
		b := startBridge(t, listening(c.format, listen, ""), "")
		for range 10 {
			testkit.Send(t, testkit.Dial(t, "tcp", listen), c.oversized)
		}
		testkit.Send(t, testkit.Dial(t, "tcp", listen), increments(c.format, 0, 5))
		b.awaitAccounted(15)
		assert.EqualValues(t, 10, b.dropped(t, "too_large"))
		assert.Less(t, b.memory("VmHWM"), 150.0)
	}

	endless := testkit.ServeFunc(t, func(w http.ResponseWriter, _ *http.Request) {
		for i, err := 0, error(nil); err == nil && i < 1000; i++ {
			_, err = w.Write(bytes.Repeat([]byte("a 1\n"), 1<<18))
		}
	})
	hanging := testkit.ServeFunc(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	b := startBridge(t, fmt.Sprintf("artedi: {endpoints: [%q, %q, %q], initial_delay: 0s, timeout: 1h}", hanging, endless, testkit.Serve(t, "fine 1\n")), "")
	require.NoError(t, b.AwaitLog(endless+": the page is larger than 64 MiB", 1))
	b.await(map[string]string{"gauge fine": "1"})
	assert.Less(t, b.memory("VmHWM"), 350.0)
	require.NoError(t, b.Stop())
}

func TestSeriesThatKeepChanging(t *testing.T) {
	eachPushFormat(t, func(t *testing.T, format string) {
		const rounds, size = 40, 10_000
		listen := address(t)
		b := startBridge(t, listening(format, listen, "max_series: 1000, series_ttl: 500ms"), "")
		conn := testkit.Dial(t, "tcp", listen)
		var early float64
		for round := 1; round <= rounds; round++ {
			testkit.Send(t, conn, increments(format, 0, 1), increments(format, round*size, round*size+size-1))
			b.awaitAccounted(round * size)
			if round == rounds/4 {
				early = b.memory("VmRSS")
			}
			time.Sleep(25 * time.Millisecond)
		}
		assert.Less(t, b.memory("VmRSS"), early+20)
		overflow := b.dropped(t, "max_series")
		require.NoError(t, b.Stop())
		assert.EqualValues(t, rounds*size, b.delivered()+overflow)
		assert.Greater(t, b.delivered(), int64(1000+rounds), "expired series made room")
		assert.EqualValues(t, rounds, testkit.Total(b.output(), "sum k0"), "the known series went on")
		b.assertQuiet()
	})
}

func TestIncrementsWithTimesThatGoBackwardsAllCount(t *testing.T) {
	t.Parallel()
	listen, serve := address(t), address(t)
	b := startBridge(t, listening("seismometer", listen, ""), "prometheus: {endpoint: '"+serve+"'}",
		"      processors: [delta_to_cumulative]", "processors: {delta_to_cumulative: {}}")
	now := time.Now().Unix()
	for _, ago := range []int64{10, 5, 8, 5, 60, 1} {
		testkit.Send(t, testkit.Dial(t, "tcp", listen), strings.Replace(increments("seismometer", 0, 1), `"time":1`, fmt.Sprint(`"time":`, now-ago), 1))
	}
	testkit.Eventually(t, func(c *assert.CollectT) {
		assert.Regexp(c, `(?m)^k0_total\S* 6$`, testkit.Get(t, "http://"+serve+"/metrics").Body)
	})
	assert.Positive(t, own(t, b.Collector, "legacybridge_warnings", `reason="out_of_order"`))
}

func TestClientCertificatesBetweenTwoBridges(t *testing.T) {
	t.Parallel()
	certs := testkit.NewCerts(t)
	pair := fmt.Sprintf("cert_file: %q, key_file: %q", certs.CertFile, certs.KeyFile)
	eachPushFormat(t, func(t *testing.T, format string) {
		front, back := address(t), address(t)
		server := startBridge(t, listening(format, back, fmt.Sprintf("tls: {%s, client_ca_file: %q}", pair, certs.CertFile)), "")
		startBridge(t, listening(format, front, ""), sending(format, back, fmt.Sprintf("tls: {%s, ca_file: %q}", pair, certs.CertFile)))
		anonymous := tls.Client(testkit.Dial(t, "tcp", back), certs.Anonymous)
		_, _ = anonymous.Write([]byte(increments(format, 0, 7)))
		require.NoError(t, server.AwaitLog("didn't provide a certificate", 1))

		testkit.Send(t, testkit.Dial(t, "tcp", front), increments(format, 0, 100))
		server.awaitAccounted(100)
		require.NoError(t, server.Stop())
		assert.EqualValues(t, 100, server.delivered())
	})
}
