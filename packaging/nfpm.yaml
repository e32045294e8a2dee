name: legacybridge
version: ${VERSION}
arch: ${ARCH}
section: net
maintainer: The legacybridge project
license: Apache-2.0
description: |
  Bridge between OpenTelemetry and older metric formats
  An OpenTelemetry Collector and a command that read and write Stats Hero, Glo,
  Seismometer and artedi.
contents:
  - {src: "${STAGE}/legacybridge", dst: /usr/bin/legacybridge, expand: true}
  - {src: "${STAGE}/legacybridge-statsd", dst: /usr/bin/legacybridge-statsd, expand: true}
  - {src: "${STAGE}/otelcol-legacy", dst: /usr/bin/otelcol-legacy, expand: true}
  - {src: packaging/config.yaml, dst: /etc/otelcol-legacy/config.yaml, type: config|noreplace, file_info: {mode: 0644}}
  - {src: packaging/otelcol-legacy.service, dst: /lib/systemd/system/otelcol-legacy.service, file_info: {mode: 0644}}
  - {src: LICENSE, dst: /usr/share/doc/legacybridge/copyright}
  - {src: README.md, dst: /usr/share/doc/legacybridge/README.md}
  - {src: docs, dst: /usr/share/doc/legacybridge/docs, type: tree}
  - {src: examples/collector, dst: /usr/share/doc/legacybridge/examples/collector, type: tree}
  - {src: examples/alerts.yaml, dst: /usr/share/doc/legacybridge/examples/alerts.yaml}
  - {src: examples/dashboard.json, dst: /usr/share/doc/legacybridge/examples/dashboard.json}
  - {src: examples/kubernetes, dst: /usr/share/doc/legacybridge/examples/kubernetes, type: tree}
scripts:
  postinstall: packaging/postinstall.sh
  preremove: packaging/preremove.sh
