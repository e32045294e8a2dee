# Takes the place of messenger: what dumb-probe sends goes on to the existing
# Seismometer server unchanged, and to Prometheus. States are also logged.
#
# Run it with GOMEMLIMIT=400MiB. It has no memory_limiter, whose refusals
# could not be offered again to two exporters.
receivers:
  seismometer:
    endpoint: ${env:LISTEN:-localhost:24222}
    max_series: 100000

exporters:
  seismometer:
    endpoint: ${env:FORWARD:-localhost:24223}
    max_series: 100000
    sending_queue:
      storage: file_storage # so that a reload during an outage loses nothing that is queued
  prometheus_page:
    endpoint: ${env:SERVE:-localhost:9464}
    max_series: 1000000 # each threshold and state is a series too
    resource_constant_labels:
      included: [host.name]
  debug:
    verbosity: normal

extensions:
  file_storage:
    directory: ${env:STATE:-/var/lib/otelcol-legacy}
    create_directory: true
    fsync: true # or a power cut can leave a damaged file

service:
  extensions: [file_storage]
  pipelines:
    metrics:
      receivers: [seismometer]
      exporters: [seismometer, prometheus_page]
    logs:
      receivers: [seismometer]
      exporters: [debug]
