# Scrapes a Glo and an artedi service, and serves both to Prometheus.
# Scrape it with honor_labels: true, so that the label instance tells the endpoints apart.
#
# Run it with GOMEMLIMIT=800MiB.
receivers:
  glo:
    endpoints: ["${env:GLO:-http://localhost:22200/}"]
    collection_interval: 15s
    max_series: 100000
  artedi:
    endpoints: ["${env:ARTEDI:-http://localhost:8881/metrics}"]
    collection_interval: 15s
    max_series: 100000

processors:
  memory_limiter:
    check_interval: 1s
    limit_mib: 1000

exporters:
  prometheus_page:
    endpoint: ${env:SERVE:-localhost:9464}
    max_series: 200002 # each endpoint's series, and its gauge "up"

service:
  pipelines:
    metrics:
      receivers: [glo, artedi]
      processors: [memory_limiter]
      exporters: [prometheus_page]
