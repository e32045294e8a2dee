// Legacybridge-statsd serves StatsD to Prometheus. It takes the flags, the mapping file, the paths
// and the signals of statsd_exporter 0.31. Run "legacybridge-statsd --help", or see docs/statsd-exporter.md.
package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/KimMachineGun/automemlimit/memlimit"
	"github.com/prometheus/common/promslog"
	buildinfo "github.com/prometheus/common/version"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/internal/transport/serve"
)

// version is set by the Makefile.
var version string

func main() {
	buildinfo.Version = version
	f := parseFlags(os.Args[1:])
	log := promslog.New(&f.log)
	if err := run(f, log); err != nil {
		log.Error("Cannot go on", "error", err)
		os.Exit(1)
	}
}

func run(f *flags, log *slog.Logger) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	hangups := make(chan os.Signal, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	paceGarbageCollector(log)

	b, err := newBridge(f, log)
	if err != nil {
		return err
	}
	if f.checkConfig {
		log.Info("Configuration check successful, exiting")
		return nil
	}
	stopListening, err := b.listen(ctx, f)
	if err != nil {
		return err
	}
	defer stopListening()
	web, err := new(net.ListenConfig).Listen(ctx, "tcp", f.webAddress)
	if err != nil {
		return fmt.Errorf("--web.listen-address: %w", err)
	}
	server := &http.Server{Handler: b.paths(f, stop), ReadHeaderTimeout: time.Minute, IdleTimeout: limit.PageTTL}
	web = serve.LimitConnections(server, limit.Connections)(web)
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(web) }()
	log.Info("Accepting Prometheus Requests", "addr", web.Addr().String(), "version", version)

	seconds := time.NewTicker(time.Second)
	defer seconds.Stop()
	for {
		select {
		case <-seconds.C:
			b.tick()
		case <-hangups:
			b.reload()
		case err := <-failed:
			return err
		case <-ctx.Done():
			log.Info("Exiting")
			return shutDown(server)
		}
	}
}

// paceGarbageCollector sets what the environment has not. Nearly all the heap is series, which stay, so it needs little room for garbage.
func paceGarbageCollector(log *slog.Logger) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(60)
	}
	if _, err := memlimit.Set(memlimit.WithRatio(0.8)); err != nil {
		log.Debug("Found no container's memory limit to follow", "error", err)
	}
}

// shutDown gives the replies that have begun a second to finish.
func shutDown(server *http.Server) error {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	if err := server.Shutdown(ctx); !errors.Is(err, context.DeadlineExceeded) {
		return err
	}
	return nil
}
