# One of several bridges in front of a gateway. It sends running totals under an
# identity of its own, so every series has one writer, the gateway needs no
# state, and a batch that arrives twice changes nothing.
#
# Run it with GOMEMLIMIT=800MiB.
receivers:
  statshero:
    endpoint: ${env:LISTEN:-localhost:3344}
    transport: ${env:TRANSPORT:-udp}
    aggregation_interval: ${env:INTERVAL:-10s}
    temporality: cumulative
    storage: file_storage # keeps gauges through a reload or a restart
    max_series: 250000
    histogram:
      buckets: [5, 10, 25, 50, 100, 250, 500, 1000, 5000]

processors:
  memory_limiter:
    check_interval: 1s
    limit_mib: 1000
  resource:
    attributes: # Prometheus's labels "job" and "instance"
      - {key: service.name, value: legacybridge, action: insert}
      - {key: service.instance.id, value: "${env:BRIDGE_ID}", action: insert}

exporters:
  otlp_grpc:
    endpoint: ${env:GATEWAY:-localhost:4317}
    tls:
      insecure: true # give ca_file, cert_file and key_file between machines
    sending_queue:
      # If the Collector crashes at each start with no "Opening saved state" at the end of its log,
      # this queue's file is truncated: delete exporter_otlp_grpc__metrics in the directory below.
      storage: file_storage
      num_consumers: 1 # the store refuses samples that are out of order
    retry_on_failure:
      initial_interval: 1s
      max_elapsed_time: 0

extensions:
  file_storage:
    directory: ${env:STATE:-/var/lib/otelcol-legacy}
    create_directory: true
    fsync: true # or a power cut can leave a damaged file

service:
  extensions: [file_storage]
  pipelines:
    metrics:
      receivers: [statshero]
      processors: [memory_limiter, resource]
      exporters: [otlp_grpc]
