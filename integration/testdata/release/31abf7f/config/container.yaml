# The image's configuration: StatsD, Stats Hero and Seismometer in, a page for
# Prometheus out. The image sets BIND to every address. Nothing is written to disk.
receivers:
  statshero:
    endpoints:
      - udp://${env:BIND:-localhost}:${env:STATSD_PORT:-8125}
      - tcp://${env:BIND:-localhost}:${env:STATSD_PORT:-8125}
      - udp://${env:BIND:-localhost}:${env:STATSHERO_PORT:-3344}
      - tcp://${env:BIND:-localhost}:${env:STATSHERO_PORT:-3344}
    aggregation_interval: ${env:INTERVAL:-5s} # divides the usual scrape intervals
    temporality: cumulative
    histogram:
      buckets: [5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10000]
  seismometer:
    endpoint: ${env:BIND:-localhost}:${env:SEISMOMETER_PORT:-24222}

exporters:
  prometheus:
    endpoint: ${env:BIND:-localhost}:${env:PAGE_PORT:-9464}
    resource_constant_labels:
      included: [host.name]

extensions:
  health_check:
    endpoint: ${env:BIND:-localhost}:${env:HEALTH_PORT:-13133}

service:
  extensions: [health_check]
  pipelines:
    metrics:
      receivers: [statshero, seismometer]
      exporters: [prometheus]
  telemetry:
    metrics:
      readers:
        - pull:
            exporter:
              prometheus:
                host: ${env:BIND:-localhost}
                port: ${env:TELEMETRY_PORT:-8888}
                # These keep the names that the alerts and the dashboard use.
                without_type_suffix: true
                without_units: true
                without_scope_info: true
