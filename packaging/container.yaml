# The image's configuration: StatsD, Stats Hero and Seismometer in, a page for
# Prometheus out. The image sets BIND to every address. Nothing is written to disk.
# "port:" is "env:", but passes over the URL that Kubernetes puts in a variable that is named like a Service.
# MAX_SERIES, MEMORY_MIB and the image's GOMEMLIMIT go together: see "Sizing" in operations.md.
receivers:
  statshero:
    endpoints:
      - udp://${env:BIND:-localhost}:${port:STATSD_PORT:-8125}
      - tcp://${env:BIND:-localhost}:${port:STATSD_PORT:-8125}
      - udp://${env:BIND:-localhost}:${port:STATSHERO_PORT:-3344}
      - tcp://${env:BIND:-localhost}:${port:STATSHERO_PORT:-3344}
    aggregation_interval: ${env:INTERVAL:-5s} # divides the usual scrape intervals
    temporality: cumulative
    max_series: ${env:MAX_SERIES:-250000}
    histogram:
      buckets: [5, 10, 25, 50, 100, 250, 500, 1000, 2500, 5000, 10000]
  seismometer:
    endpoint: ${env:BIND:-localhost}:${port:SEISMOMETER_PORT:-24222}
    max_series: ${env:MAX_SERIES:-250000}
    # The memory limiter then slows the senders, and loses nothing. Remove this
    # line if you add a second exporter, or increments can count twice.
    retry_refused: true

processors:
  memory_limiter:
    check_interval: 1s
    limit_mib: ${env:MEMORY_MIB:-2000}

exporters:
  prometheus_page:
    endpoint: ${env:BIND:-localhost}:${port:PAGE_PORT:-9464}
    # The receivers' limits come first. Each Seismometer state and threshold is a series here.
    max_series: ${env:PAGE_SERIES:-2500000}
    resource_constant_labels:
      included: [host.name]

extensions:
  health_check:
    endpoint: ${env:BIND:-localhost}:${port:HEALTH_PORT:-13133}

service:
  extensions: [health_check]
  pipelines:
    metrics:
      receivers: [statshero, seismometer]
      processors: [memory_limiter]
      exporters: [prometheus_page]
  telemetry:
    metrics:
      readers:
        - pull:
            exporter:
              prometheus:
                host: ${env:BIND:-localhost}
                port: ${port:TELEMETRY_PORT:-8888}
                # These keep the names that the alerts and the dashboard use.
                without_type_suffix: true
                without_units: true
                without_scope_info: true
