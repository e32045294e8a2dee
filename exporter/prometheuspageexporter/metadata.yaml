type: prometheus_page
display_name: Prometheus Page Exporter
description: Serves the current state of metrics to Prometheus, as text or protobuf.

status:
  class: exporter
  stability:
    beta: [metrics]

tests:
  config:
    endpoint: localhost:0
