# What `make demo` runs. Each format arrives, is written to a file, and leaves
# again in the same format for a receiver that writes to a second file.
receivers:
  statshero:
    endpoint: ${env:STATSHERO:-localhost:3344}
    aggregation_interval: 500ms
  statshero/back:
    endpoint: ${env:STATSHERO_BACK:-localhost:3345}
    aggregation_interval: 500ms
  statshero/statsd:
    endpoint: ${env:STATSD:-localhost:8125}
    aggregation_interval: 500ms
  seismometer:
    endpoint: ${env:SEISMOMETER:-localhost:24222}
  seismometer/back:
    endpoint: ${env:SEISMOMETER_BACK:-localhost:24223}
  glo:
    endpoints: ["http://${env:GLO_CAPTURE:-localhost:22201}/", "http://${env:GLO_SDK:-localhost:22202}/"]
    collection_interval: 500ms
  glo/back:
    endpoint: http://${env:GLO_BACK:-localhost:22200}/
    collection_interval: 500ms
  artedi:
    endpoints: ["http://${env:ARTEDI_CAPTURE:-localhost:8882}/metrics", "http://${env:ARTEDI_SDK:-localhost:8883}/metrics"]
    collection_interval: 500ms
  artedi/back:
    endpoint: http://${env:ARTEDI_BACK:-localhost:8881}/metrics
    collection_interval: 500ms

exporters:
  artedi:
    endpoint: ${env:ARTEDI_BACK:-localhost:8881}
  glo:
    endpoint: ${env:GLO_BACK:-localhost:22200}
    version: 4
  seismometer:
    endpoint: ${env:SEISMOMETER_BACK:-localhost:24223}
  statshero:
    endpoint: ${env:STATSHERO_BACK:-localhost:3345}
    dialect: estatsd
  statshero/statsd:
    endpoint: ${env:STATSHERO_BACK:-localhost:3345}
    dialect: dogstatsd
  file/in:
    path: ${env:DIR:-.}/in.json
    flush_interval: 100ms
  file/back:
    path: ${env:DIR:-.}/back.json
    flush_interval: 100ms

service:
  pipelines:
    metrics/statshero:
      receivers: [statshero]
      exporters: [file/in, statshero]
    metrics/statsd:
      receivers: [statshero/statsd]
      exporters: [file/in, statshero/statsd]
    metrics/seismometer:
      receivers: [seismometer]
      exporters: [file/in, seismometer]
    metrics/glo:
      receivers: [glo]
      exporters: [file/in, glo]
    metrics/artedi:
      receivers: [artedi]
      exporters: [file/in, artedi]
    metrics/back:
      receivers: [statshero/back, seismometer/back, glo/back, artedi/back]
      exporters: [file/back]
