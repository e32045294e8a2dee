# Takes the place of messenger: what dumb-probe sends goes on to the existing
# Seismometer server unchanged, and to Prometheus. States are also logged.
receivers:
  seismometer:
    endpoint: ${env:LISTEN:-localhost:24222}

exporters:
  seismometer:
    endpoint: ${env:FORWARD:-localhost:24223}
  prometheus:
    endpoint: ${env:SERVE:-localhost:9464}
    resource_constant_labels:
      included: [host.name]
  debug:
    verbosity: normal

service:
  pipelines:
    metrics:
      receivers: [seismometer]
      exporters: [seismometer, prometheus]
    logs:
      receivers: [seismometer]
      exporters: [debug]
