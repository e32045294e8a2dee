package main

import (
	"os"
	"strconv"

	"github.com/alecthomas/kingpin/v2"
	"github.com/prometheus/common/promslog"
	logflags "github.com/prometheus/common/promslog/flag"
	buildinfo "github.com/prometheus/common/version"

	"github.com/legacybridge/legacybridge/internal/core/limit"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

const program = "legacybridge-statsd"

type flags struct {
	webAddress, pagePath           string
	udp, tcp, unixgram, socketMode string
	mappingFile, relay             string
	readBuffer, maxSeries          int
	relayPacket                    uint
	lifecycle, checkConfig         bool
	ignoredTags                    statshero.TagStyles
	log                            promslog.Config
}

// parseFlags exits after --help, --version or a mistake. It uses statsd_exporter's own library, so every spelling is the same.
func parseFlags(args []string) *flags {
	f, app := new(flags), kingpin.New(program, "Serves StatsD to Prometheus, in place of statsd_exporter.")
	app.Version(buildinfo.Print(program)).UsageWriter(os.Stdout).HelpFlag.Short('h')
	app.Flag("web.listen-address", "Where to serve HTTP.").Default(":9102").StringVar(&f.webAddress)
	app.Flag("web.telemetry-path", "The path of the page.").Default("/metrics").StringVar(&f.pagePath)
	app.Flag("web.enable-lifecycle", "Take POST or PUT at /-/reload and /-/quit.").BoolVar(&f.lifecycle)
	app.Flag("statsd.listen-udp", `Where to take UDP, or "" for nowhere.`).Default(":9125").StringVar(&f.udp)
	app.Flag("statsd.listen-tcp", `Where to take TCP, or "" for nowhere.`).Default(":9125").StringVar(&f.tcp)
	app.Flag("statsd.listen-unixgram", "The path of a Unix socket for datagrams.").StringVar(&f.unixgram)
	app.Flag("statsd.unixsocket-mode", "That socket's mode, in octal.").Default("755").StringVar(&f.socketMode)
	app.Flag("statsd.read-buffer", "The bytes to ask for a datagram socket's buffer, if more than 8 MiB.").IntVar(&f.readBuffer)
	app.Flag("statsd.mapping-config", "The mapping file. SIGHUP reads it again.").StringVar(&f.mappingFile)
	app.Flag("statsd.relay.address", "A HOST:PORT that also gets every line, by UDP.").StringVar(&f.relay)
	app.Flag("statsd.relay.packet-length", "The most bytes in a datagram to the relay's target.").Default("1400").UintVar(&f.relayPacket)
	app.Flag("max-series", "The most series on the page. A histogram or a summary is one.").Default(strconv.Itoa(limit.Series)).IntVar(&f.maxSeries)
	app.Flag("check-config", "Check the mapping file, and exit.").BoolVar(&f.checkConfig)
	style := func(name, example string) *bool {
		return app.Flag("statsd.parse-"+name+"-tags", "Read the tags of "+example+". On by default.").Default("true").Bool()
	}
	styles := map[statshero.TagStyles]*bool{
		statshero.DogStatsDTags: style("dogstatsd", "hits:1|c|#a:1"), statshero.InfluxDBTags: style("influxdb", "hits,a=1:1|c"),
		statshero.LibratoTags: style("librato", "hits#a=1:1|c"), statshero.SignalFXTags: style("signalfx", "hits[a=1]:1|c"),
	}
	logflags.AddFlags(app, &f.log)
	for _, name := range []string{
		"statsd.cache-size", "statsd.cache-type", "statsd.event-queue-size", "statsd.event-flush-threshold",
		"statsd.event-flush-interval", "statsd.udp-packet-queue-size", "debug.dump-fsm",
	} {
		app.Flag(name, "Accepted, and does nothing.").PlaceHolder("ANY").String()
	}

	_, err := app.Parse(args)
	if err != nil {
		app.Fatalf("%s, try --help", err)
	}
	for s, read := range styles {
		if !*read {
			f.ignoredTags |= s
		}
	}
	return f
}
