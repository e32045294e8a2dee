type: seismometer
display_name: Seismometer Exporter
description: Sends metrics as Seismometer messages over TCP, TLS, UDP or Unix sockets.

status:
  class: exporter
  stability:
    beta: [metrics]

tests:
  config:
    endpoint: 127.0.0.1:0
