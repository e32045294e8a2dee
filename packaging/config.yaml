# The default configuration: Stats Hero and Seismometer in, a page for Prometheus
# out, all on localhost. The variables may be set in /etc/default/otelcol-legacy.
# MAX_SERIES, MEMORY_MIB and the unit's GOMEMLIMIT go together: see "Sizing" in operations.md.
receivers:
  statshero:
    endpoint: ${env:STATSHERO:-localhost:3344}
    aggregation_interval: ${env:INTERVAL:-5s} # divides the usual scrape intervals
    temporality: cumulative
    storage: file_storage # keeps gauges through a reload or a restart
    max_series: ${env:MAX_SERIES:-250000}
    histogram:
      buckets: [5, 10, 25, 50, 100, 250, 500, 1000, 5000]
  seismometer:
    endpoint: ${env:SEISMOMETER:-localhost:24222}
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
    endpoint: ${env:SERVE:-localhost:9464}
    # The receivers' limits come first. Each Seismometer state and threshold is a series here.
    max_series: ${env:PAGE_SERIES:-2500000}
    resource_constant_labels:
      included: [host.name]

extensions:
  file_storage:
    directory: ${env:STATE:-otelcol-legacy-state} # the systemd unit sets STATE
    create_directory: true
    fsync: true # or a power cut can leave a damaged file

service:
  extensions: [file_storage]
  pipelines:
    metrics:
      receivers: [statshero, seismometer]
      processors: [memory_limiter]
      exporters: [prometheus_page]
