type: statshero
display_name: Stats Hero Receiver
description: Receives Stats Hero frames and plain StatsD datagrams, and aggregates them over an interval.

status:
  disable_codecov_badge: true
  class: receiver
  stability:
    beta: [metrics]

tests:
  config:
    endpoint: localhost:0
