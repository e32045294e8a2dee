# Takes OTLP from the bridges of agent.yaml and writes to a Prometheus-compatible
# store. It has no queue: a bridge keeps each batch until the store has it.
#
# Run it with GOMEMLIMIT=800MiB, and with
# --feature-gates=exporter.prometheusremotewritexporter.RetryOn429, or a store's
# rate limit counts as a refusal for good.
receivers:
  otlp:
    protocols:
      grpc:
        endpoint: ${env:GATEWAY:-localhost:4317}

processors:
  memory_limiter:
    check_interval: 1s
    limit_mib: 1000

exporters:
  prometheus_remote_write:
    endpoint: ${env:STORE:-http://localhost:9090/api/v1/write}
    remote_write_queue:
      enabled: false

service:
  pipelines:
    metrics:
      receivers: [otlp]
      processors: [memory_limiter]
      exporters: [prometheus_remote_write]
