type: glo
display_name: Glo Exporter
description: Serves the current state of metrics as a Glo status page.

status:
  class: exporter
  stability:
    beta: [metrics]

tests:
  config:
    endpoint: localhost:0
