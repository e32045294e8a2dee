type: statshero
display_name: Stats Hero Exporter
description: Sends metrics as Stats Hero frames over UDP, TCP, TLS or Unix sockets.

status:
  disable_codecov_badge: true
  class: exporter
  stability:
    beta: [metrics]

tests:
  config:
    endpoint: 127.0.0.1:0
