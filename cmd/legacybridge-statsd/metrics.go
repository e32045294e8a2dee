package main

import (
	"cmp"
	"context"
	"log/slog"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	buildinfo "github.com/prometheus/client_golang/prometheus/collectors/version"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/legacybridge/legacybridge/internal/core/problem"
	"github.com/legacybridge/legacybridge/translate"
	"github.com/legacybridge/legacybridge/translate/statshero"
)

const namespace = "statsd_exporter"

// metrics is the program's log and its own metrics: statsd_exporter's, and those of our Collector components.
type metrics struct {
	log      *slog.Logger
	problems *problem.Log
	registry *prometheus.Registry
	losses   problem.Counters
	records  prometheus.Counter

	udpPackets, udpDrops, unixgramPackets prometheus.Counter
	tcpConnections, tcpErrors, tcpTooLong prometheus.Counter
	reloads, eventErrors, conflicts       *prometheus.CounterVec
	families                              *prometheus.GaugeVec
	// conflicted counts the series that have had a conflict. Only a flush uses it.
	conflicted int
}

func newMetrics(a *statshero.Aggregator, log *slog.Logger) *metrics {
	m := &metrics{log: log, registry: prometheus.NewRegistry()}
	m.problems = problem.NewLog(func(message string, fields []slog.Attr) {
		log.LogAttrs(context.Background(), slog.LevelWarn, message, fields...)
	})
	m.registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}), buildinfo.NewCollector(namespace), counted{a})
	counter := func(name, help string) prometheus.Counter { return m.counters(name, help).WithLabelValues() }
	m.udpPackets = counter("udp_packets", "UDP datagrams read.")
	m.udpDrops = counter("udp_packet_drops", "UDP datagrams that the kernel dropped.")
	m.unixgramPackets = counter("unixgram_packets", "Datagrams read from the Unix socket.")
	m.tcpConnections = counter("tcp_connections", "TCP connections accepted.")
	m.tcpErrors = counter("tcp_connection_errors", "TCP connections that failed.")
	m.tcpTooLong = counter("tcp_too_long_lines", "Lines over TCP that were too large.")
	m.reloads = m.counters("config_reloads", "Reloads of the mapping file.", "outcome")
	m.eventErrors = m.counters("events_error", "Good lines that no series could take.", "reason")
	m.conflicts = m.counters("events_conflict", "Series that got a suffix because another had their name.", "type", "metric_name")
	m.families = promauto.With(m.registry).NewGaugeVec(prometheus.GaugeOpts{Name: namespace + "_metrics_total", Help: "Metric names on the page."}, []string{"type"})

	ours := promauto.With(prometheus.WrapRegistererWith(prometheus.Labels{"receiver": "statsd"}, m.registry))
	ours.NewGaugeFunc(prometheus.GaugeOpts{Name: problem.LiveSeries.Name, Help: problem.LiveSeries.Help}, func() float64 {
		live, _ := a.LiveSeries()
		return float64(live)
	})
	ours.NewGaugeFunc(prometheus.GaugeOpts{Name: problem.MaxSeries.Name, Help: problem.MaxSeries.Help}, func() float64 {
		_, most := a.LiveSeries()
		return float64(most)
	})
	m.records = ours.NewCounter(prometheus.CounterOpts{Name: problem.Records.Name, Help: problem.Records.Help})
	byReason := map[*problem.Metric]*prometheus.CounterVec{}
	for _, c := range []*problem.Metric{&problem.Dropped, &problem.Warnings, &problem.Kernel} {
		byReason[c] = ours.NewCounterVec(prometheus.CounterOpts{Name: c.Name, Help: c.Help}, []string{"reason"})
	}
	m.losses = func(c *problem.Metric, reason translate.Reason, n int) {
		byReason[c].WithLabelValues(string(reason)).Add(float64(n))
	}
	m.losses.Start()
	return m
}

// counters adds statsd_exporter_NAME_total.
func (m *metrics) counters(name, help string, labels ...string) *prometheus.CounterVec {
	return promauto.With(m.registry).NewCounterVec(prometheus.CounterOpts{Name: namespace + "_" + name + "_total", Help: help}, labels)
}

// report is a translate.Reporter.
func (m *metrics) report(p translate.Problem) {
	m.losses.Count(p)
	switch {
	case p.Reason == translate.KernelBuffer:
		m.udpDrops.Add(float64(p.Dropped))
	case p.Dropped > 0 && (p.Reason == translate.MaxSeries || p.Reason == translate.OutOfOrder):
		m.eventErrors.WithLabelValues(string(p.Reason)).Add(float64(p.Dropped))
	}
	m.problems.Report(p)
}

// reportTCP is report for the TCP listener.
func (m *metrics) reportTCP(p translate.Problem) {
	m.report(p)
	switch p.Reason {
	case translate.Connection, translate.BufferFull, translate.BadFrame:
		m.tcpErrors.Inc()
	case translate.TooLarge:
		m.tcpTooLong.Inc()
	default:
	}
}

var eventTypes = map[translate.Kind]string{translate.Sum: "counter", translate.Gauge: "gauge"}

// countConflict counts a series that has got a suffix.
func (m *metrics) countConflict(metric *translate.Metric) {
	const mostNames = 1000
	m.conflicted++
	if m.conflicted%mostNames == 0 {
		m.conflicts.Reset()
	}
	m.conflicts.WithLabelValues(cmp.Or(eventTypes[metric.Kind], "observer"), metric.Name).Inc()
}

// counted is a collector of what the aggregator counts.
type counted struct{ *statshero.Aggregator }

// Describe gives nothing, so that Collect need not be called to register the collector.
func (counted) Describe(chan<- *prometheus.Desc) {}

func (a counted) Collect(out chan<- prometheus.Metric) {
	// label is none, or a name and a value.
	count := func(name, help string, n uint64, label ...string) {
		desc := prometheus.NewDesc(namespace+"_"+name+"_total", help, label[:len(label)/2], nil)
		out <- prometheus.MustNewConstMetric(desc, prometheus.CounterValue, float64(n), label[len(label)/2:]...)
	}
	c := a.Counts()
	count("lines", "Lines read.", c.Lines)
	count("tags", "Samples with tags.", c.Tagged)
	count("tag_errors", "Tags with no key or no value.", c.SkippedTags)
	count("events_unmapped", "Events that no mapping matched.", c.Unmapped)
	for typ, n := range map[string]uint64{"counter": c.Counters, "gauge": c.Gauges, "observer": c.Observers} {
		count("events", "Events that went to a series.", n, "type", typ)
	}
	for action, n := range map[string]uint64{"map": c.Mapped, "drop": c.Dropped} {
		count("events_actions", "Events that a mapping matched.", n, "action", action)
	}
	samples := c.Values
	for reason, n := range c.BadLines {
		count("sample_errors", "Lines that could not be read.", n, "reason", reason)
		if reason != "malformed_line" && reason != "not_enough_parts_after_colon" && reason != "invalid_extended_aggregate_type" {
			samples += n // statsd_exporter finds the others only once it has split a line into samples
		}
	}
	count("samples", "Samples read.", samples)
	out <- prometheus.MustNewConstMetric(prometheus.NewDesc(namespace+"_loaded_mappings", "Mappings in use.", nil, nil), prometheus.GaugeValue, float64(a.Mappings()))
}
