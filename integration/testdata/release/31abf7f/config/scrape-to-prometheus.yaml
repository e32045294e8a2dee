# Scrapes a Glo and an artedi service, and serves both as standard Prometheus
# text. The label service_instance_id tells the endpoints apart.
receivers:
  glo:
    endpoints: ["${env:GLO:-http://localhost:22200/}"]
    collection_interval: 15s
  artedi:
    endpoints: ["${env:ARTEDI:-http://localhost:8881/metrics}"]
    collection_interval: 15s

exporters:
  artedi:
    endpoint: ${env:SERVE:-localhost:9464}
    bucket_suffix: true
    resource_attributes: [service.instance.id]

service:
  pipelines:
    metrics:
      receivers: [glo, artedi]
      exporters: [artedi]
