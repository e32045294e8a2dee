# Takes the place of estatsd: Stats Hero in, a page for Prometheus out.
#
# Run it with GOMEMLIMIT=600MiB.
receivers:
  statshero:
    endpoint: ${env:LISTEN:-localhost:3344}
    aggregation_interval: ${env:INTERVAL:-5s} # divides the usual scrape intervals
    temporality: cumulative
    max_series: 100000
    histogram:
      buckets: [5, 10, 25, 50, 100, 250, 500, 1000, 5000]

processors:
  memory_limiter:
    check_interval: 1s
    limit_mib: 750

exporters:
  prometheus_page:
    endpoint: ${env:SERVE:-localhost:9464}

service:
  pipelines:
    metrics:
      receivers: [statshero]
      processors: [memory_limiter]
      exporters: [prometheus_page]
