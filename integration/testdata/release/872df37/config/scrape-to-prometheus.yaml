# Scrapes a Glo and an artedi service, and serves both as standard Prometheus
# text. The label service_instance_id tells the endpoints apart.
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
  artedi:
    endpoint: ${env:SERVE:-localhost:9464}
    max_series: 200002 # each endpoint's series, and its gauge "up"
    bucket_suffix: true
    resource_attributes: [service.instance.id]

service:
  pipelines:
    metrics:
      receivers: [glo, artedi]
      processors: [memory_limiter]
      exporters: [artedi]
