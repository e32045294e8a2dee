# Takes the place of estatsd: Stats Hero in, a page for Prometheus out.
receivers:
  statshero:
    endpoint: ${env:LISTEN:-localhost:3344}
    aggregation_interval: ${env:INTERVAL:-5s} # divides the usual scrape intervals
    temporality: cumulative
    histogram:
      buckets: [5, 10, 25, 50, 100, 250, 500, 1000, 5000]

exporters:
  prometheus:
    endpoint: ${env:SERVE:-localhost:9464}

service:
  pipelines:
    metrics:
      receivers: [statshero]
      exporters: [prometheus]
