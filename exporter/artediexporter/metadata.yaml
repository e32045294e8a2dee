type: artedi
display_name: artedi Exporter
description: Serves the current state of metrics as an artedi page.

status:
  class: exporter
  stability:
    beta: [metrics]

tests:
  config:
    endpoint: localhost:0
