package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/legacybridge/legacybridge/internal/transport"
	"github.com/legacybridge/legacybridge/internal/transport/listen"
	"github.com/legacybridge/legacybridge/translate"
)

// pushed is what listen needs of a format that agents send.
type pushed struct {
	transport, endpoint string
	newIntake           func(limits translate.Limits, report translate.Reporter, accepted func(records int)) (intake, error)
}

// intake gathers traffic until it is taken.
type intake struct {
	handler listen.Handler
	take    func(deliver func([]translate.Resource))
	// full, if set, receives when senders are waiting for a take.
	full <-chan struct{}
}

// watcher is where listen's intervals and problems go.
type watcher interface {
	sink
	report(translate.Problem)
	accepted(records int)
}

type listenFlags struct {
	in        *inputFlags
	out       *outputFlags
	socket    listen.Config
	endpoints []string
	interval  time.Duration
	save      string
}

func newListen(c *console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "listen --from FORMAT",
		Short: "Show what Stats Hero, StatsD or Seismometer agents send",
		Long: `Show what Stats Hero, StatsD or Seismometer agents send, until Ctrl-C.

A terminal gets a live table, busiest series first, with the latest bad lines.
A pipe, or another --to, gets each interval. Ctrl-C writes the open one.`,
		Example: `  legacybridge listen --from statshero --endpoint localhost:8125
  legacybridge listen --from statshero --preset stats_hero --save traffic.shp
  legacybridge listen --from seismometer --to otlp > intervals.jsonl`,
		Args: cobra.NoArgs,
	}
	all := newFormats()
	l := listenFlags{in: &inputFlags{formats: slices.DeleteFunc(slices.Clone(all), func(f *format) bool { return f.pushed == nil })}}
	names := l.in.formats.names(func(*format) bool { return true })
	f := cmd.Flags()
	f.SortFlags = false
	choiceFlag(cmd, &l.in.from, "from", "input format (statshero also reads StatsD)", names...)
	f.StringVar(&l.socket.Endpoint, "endpoint", "", "`HOST:PORT`, or a Unix socket's path (default as the format's receiver)")
	choiceFlag(cmd, &l.socket.Transport, "transport", "by default as the format's receiver", transport.UDP, transport.TCP, transport.Unix, transport.Unixgram)
	f.StringSliceVar(&l.endpoints, "endpoints", nil, "several `URLs` in place of those two, such as udp://localhost:9125,tcp://localhost:9125")
	f.DurationVar(&l.interval, "interval", 0, "how often to write (default 1s for the live table, otherwise 10s)")
	f.StringVar(&l.save, "save", "", "also record the traffic in this `file`, for convert")
	l.in.addFlags(cmd)
	l.out = newOutputFlags(cmd, all)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		from := l.in.formats.named(l.in.from)
		switch {
		case from == nil:
			return fmt.Errorf("--from must be %s", strings.Join(names, " or "))
		case l.interval < 0:
			return errors.New("--interval must be positive")
		case len(l.endpoints) > 0 && l.socket.Endpoint+l.socket.Transport != "":
			return errors.New("give --endpoints, or --endpoint and --transport, but not both")
		case l.socket.Endpoint == "" && transport.IsUnix(l.socket.Transport):
			return errors.New("--endpoint must give the path of the Unix socket")
		}
		l.socket.Transport, l.socket.Endpoint = cmp.Or(l.socket.Transport, from.pushed.transport), cmp.Or(l.socket.Endpoint, from.pushed.endpoint)
		return l.run(cmd.Context(), c, from.pushed)
	}
	return cmd
}

func (l *listenFlags) newWatcher(c *console) (watcher, time.Duration, error) {
	l.out.live = true
	s, err := l.out.newSink(c, l.in.limits)
	if size := terminalSize(c.stdout); size != nil && l.out.to == tableName {
		return newScreen(c, size, cmp.Or(strings.Join(l.endpoints, " "), l.socket.Transport+" "+l.socket.Endpoint), l.in.limits.MaxSeries), cmp.Or(l.interval, time.Second), err
	}
	return &streamWatcher{sink: s, console: c, print: c.reporter("legacybridge")}, cmp.Or(l.interval, 10*time.Second), err
}

func (l *listenFlags) run(ctx context.Context, c *console, from *pushed) error {
	w, interval, err := l.newWatcher(c)
	if err != nil {
		return err
	}
	in, err := from.newIntake(l.in.limits, w.report, w.accepted)
	if err != nil {
		return err
	}
	saved := new(recording)
	if l.save != "" {
		in.handler = listen.Tee{Handler: in.handler, Copy: saved.add}
	}
	var server listen.Group
	err = saved.open(l.save, func() (err error) {
		server, err = listen.Start(ctx, l.socket, l.endpoints, in.handler, w.report)
		return err
	})
	if server == nil {
		return err
	}
	if err == nil {
		c.say(statusOK, "legacybridge", fmt.Errorf("listening on %s", server))
	}

	// Traffic is taken until the server has stopped, since its senders may be waiting for room.
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	stopped := make(chan struct{})
	context.AfterFunc(ctx, func() { server.Shutdown(); close(stopped) })
	for tick, last := time.Tick(interval), false; !last; {
		if err != nil {
			stop()
		}
		flush := false
		select {
		case <-in.full:
		case <-tick:
			flush = true
		case <-stopped:
			last = true
		}
		in.take(func(batch []translate.Resource) {
			if err == nil && translate.Measurements(batch) > 0 {
				err = w.Write(batch, w.report)
			}
		})
		if flush {
			err = cmp.Or(err, saved.flush(), w.Flush()) // a closed pipe ends the process
		}
	}
	return cmp.Or(err, saved.close(), w.Close())
}
