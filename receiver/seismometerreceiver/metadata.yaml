type: seismometer
display_name: Seismometer Receiver
description: Receives Seismometer messages and messenger's plain lines, as metrics and as log records.

status:
  class: receiver
  stability:
    beta: [metrics, logs]

tests:
  config:
    endpoint: localhost:0
