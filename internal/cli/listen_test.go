package cli_test

import (
	"bufio"
	"context"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/legacybridge/legacybridge/internal/cli"
	"github.com/legacybridge/legacybridge/internal/testkit"
)

// listening starts the command, and returns its address and its output. interrupt
// returns the rest of that, with the status.
func listening(t *testing.T, args ...string) (address string, stdout *bufio.Reader, interrupt func() result) {
	ctx, cancel := context.WithCancel(t.Context())
	outR, outW := io.Pipe()
	errR, errW := io.Pipe()
	var r result
	if !slices.Contains(args, "--endpoints") {
		args = append(args, "--endpoint", "127.0.0.1:0")
	}
	go func() {
		r.status = cli.Run(ctx, "", append([]string{"listen"}, args...), nil, outW, errW)
		assert.NoError(t, outW.Close())
		assert.NoError(t, errW.Close())
	}()
	stdout, stderr, said := bufio.NewReader(outR), bufio.NewReader(errR), make(chan []byte, 1)
	first, _ := stderr.ReadString('\n')
	require.Contains(t, first, "listening on ")
	go func() { text, _ := io.ReadAll(stderr); said <- text }()
	return strings.TrimSuffix(strings.Fields(first)[4], ","), stdout, func() result {
		cancel()
		rest, _ := io.ReadAll(stdout)
		r.stdout, r.stderr = string(rest), string(<-said)
		return r
	}
}

func TestListenWritesTheOpenIntervalAndSavesWhatConvertReplays(t *testing.T) {
	datagrams := append(testkit.SplitFrames(testkit.Capture(t, "statshero/client.shp")), []byte("hits:2|c"), []byte("1|5\nm:1|m"), []byte("hits:3|c\nbad:x|c"))
	for _, c := range []struct {
		from, transport, row string
		pieces               [][]byte
	}{
		{"statshero", "udp", `hits +sum \(delta\) +5\n`, datagrams},
		{"statshero", "tcp", `\nhits +sum \(delta\) +2\n`, [][]byte{[]byte("a:1|c\nhi"), []byte("ts:2|c\nbad:x|c")}},
		{"seismometer", "tcp", `rx +sum +9007199254740993 `, [][]byte{testkit.Capture(t, "seismometer/dumb-probe.jsonl"), []byte("bad:x|c\n")}},
	} {
		saved := filepath.Join(t.TempDir(), "saved")
		address, _, interrupt := listening(t, "--from", c.from, "--transport", c.transport, "--interval", "1h", "--save", saved)
		conn := testkit.Dial(t, c.transport, address)
		testkit.Send(t, conn, c.pieces...)
		require.NoError(t, conn.Close())
		live, replayed := interrupt(), run(t, "", "convert", saved)
		assert.Regexp(t, c.row, live.stdout)
		assert.Regexp(t, `127.0.0.1:\d+: skipped: .*bad:x.*\n.*1 skipped in all`, live.stderr)
		assert.ElementsMatch(t, strings.Split(live.stdout, "\n"), strings.Split(replayed.stdout, "\n"))
		assert.Equal(t, []int{1, 1}, []int{live.status, replayed.status})
	}
}

func TestListenAddsUpItsEndpointsAndSavesLinesWithoutTheirLengths(t *testing.T) {
	dir := t.TempDir()
	socket, saved := filepath.Join(dir, "s"), filepath.Join(dir, "saved")
	address, _, interrupt := listening(t, "--from", "statshero", "--interval", "1h", "--save", saved, "--endpoints", "udp://127.0.0.1:0,unix://"+socket)
	testkit.Send(t, testkit.Dial(t, "udp", address), "hits:2|c")
	stream := testkit.Dial(t, "unix", socket)
	testkit.Send(t, stream, "\x09\x00\x00\x00hits:3|c\n", "\x08\x00\x00\x00hits:4|c")
	require.NoError(t, stream.Close())
	assert.Regexp(t, `hits +sum \(delta\) +9\n`, interrupt().stdout)
	assert.Regexp(t, `hits +sum \(delta\) +9\n`, run(t, "", "convert", saved).stdout)
}

func TestListenWritesEachIntervalIntoAPipe(t *testing.T) {
	for to, want := range map[string][2]string{"statshero": {"n:2|m\n", "n:3|m\n"}, "artedi": {"n{} 2\n", "n{} 5\n"}} {
		address, stdout, interrupt := listening(t, "--from", "statshero", "--to", to, "--interval", "10ms")
		for i, line := range []string{"n:2|c", "n:3|c"} {
			testkit.Send(t, testkit.Dial(t, "udp", address), line)
			for got, read := "", 0; got != want[i]; read++ {
				require.Less(t, read, 3000, "%q never came", want[i])
				got, _ = stdout.ReadString('\n')
			}
		}
		assert.Zero(t, interrupt().status)
	}
}

func TestListenNamesWhatIsWrongAndKeepsAnEarlierRecording(t *testing.T) {
	busy, _, interrupt := listening(t, "--from", "statshero")
	defer interrupt()
	earlier := testkit.Write(t, "saved", "a:1|c\n")
	for args, want := range map[string]string{
		"": "--from must be statshero or seismometer", "--from glo": "use one of", "--from statshero --transport unix": "path of the Unix socket",
		"--from statshero --endpoint " + busy + " --save " + earlier:       "address already in use",
		"--from statshero --endpoint 127.0.0.1:0 --save " + earlier + "/x": "--save: open",
	} {
		r := run(t, "", append([]string{"listen"}, strings.Fields(args)...)...)
		assert.Equal(t, 2, r.status)
		assert.Contains(t, r.stderr, want)
	}
	assert.Equal(t, "a:1|c\n", string(testkit.Read(t, earlier)))
}

func TestTheClientsCaptureComesBackWithItsOwnKeys(t *testing.T) {
	keys := func(frames string) []string {
		all := regexp.MustCompile(`(?m)^\S+:|\|[a-z]+$`).FindAllString(frames, -1)
		var each []string
		for pair := range slices.Chunk(all, 2) {
			each = append(each, pair[0]+pair[1])
		}
		slices.Sort(each)
		return slices.Compact(each)
	}
	sent := capture(t, "statshero/client.shp") + testkit.Frame("chef_api.own-key:1|m")
	otlp := converted(t, sent, "--preset", "stats_hero", "--to", "otlp")
	for _, flag := range [][]string{
		{"--output-preset", "stats_hero"},
		{"--output-rules", testkit.Write(t, "c.yaml", "exporters: {statshero: {endpoint: 'x:1', preset: stats_hero, dialect: estatsd}}")},
	} {
		back := converted(t, otlp, append(flag, "--to", "statshero")...)
		assert.Equal(t, keys(sent), keys(back))
		assert.Contains(t, back, "\nchef_api.api-01.byStatusCode.200:4|m\n")
	}
}

func TestFramesBeforeABrokenHeaderAreSaved(t *testing.T) {
	saved := filepath.Join(t.TempDir(), "saved")
	address, _, interrupt := listening(t, "--from", "statshero", "--transport", "tcp", "--save", saved)
	conn := testkit.Dial(t, "tcp", address)
	testkit.Send(t, conn, "1|6\na:1|m\n9|6\nb:1|m\n")
	testkit.AwaitClose(t, conn)
	assert.Equal(t, 1, interrupt().status)
	assert.Equal(t, "1|6\na:1|m\n", string(testkit.Read(t, saved)))
}
