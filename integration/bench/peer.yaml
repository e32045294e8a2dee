# The Collector that the benchmark compares with: contrib's StatsD receiver, and
# nothing that it does not need.
dist:
  name: otelcol-statsd
  description: OpenTelemetry Collector with contrib's StatsD receiver
  output_path: ./dist/peer

receivers:
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/receiver/statsdreceiver v0.165.0

exporters:
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/exporter/fileexporter v0.165.0
