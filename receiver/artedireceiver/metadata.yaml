type: artedi
display_name: artedi Receiver
description: Scrapes artedi pages and standard Prometheus text.

status:
  class: receiver
  stability:
    beta: [metrics]

tests:
  config:
    endpoint: http://127.0.0.1:0/
