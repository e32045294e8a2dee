type: glo
display_name: Glo Receiver
description: Scrapes Glo status pages, versions 0 to 5.

status:
  class: receiver
  stability:
    beta: [metrics]

tests:
  config:
    endpoint: http://127.0.0.1:0/
