# The otelcol-legacy distribution. `make build` passes this file to the official builder.
dist:
  name: otelcol-legacy
  module: github.com/legacybridge/legacybridge/otelcol-legacy # so that it may import the port provider
  description: OpenTelemetry Collector with the legacybridge components
  output_path: ./dist/collector

replaces:
  - github.com/legacybridge/legacybridge => ../..

receivers:
  - gomod: github.com/legacybridge/legacybridge v0.0.0
    import: github.com/legacybridge/legacybridge/receiver/statsheroreceiver
  - gomod: github.com/legacybridge/legacybridge v0.0.0
    import: github.com/legacybridge/legacybridge/receiver/seismometerreceiver
  - gomod: github.com/legacybridge/legacybridge v0.0.0
    import: github.com/legacybridge/legacybridge/receiver/gloreceiver
  - gomod: github.com/legacybridge/legacybridge v0.0.0
    import: github.com/legacybridge/legacybridge/receiver/artedireceiver
  - gomod: go.opentelemetry.io/collector/receiver/otlpreceiver v0.165.0

processors:
  - gomod: go.opentelemetry.io/collector/processor/memorylimiterprocessor v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/processor/resourceprocessor v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/processor/deltatocumulativeprocessor v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/processor/cumulativetodeltaprocessor v0.165.0

exporters:
  - gomod: github.com/legacybridge/legacybridge v0.0.0
    import: github.com/legacybridge/legacybridge/exporter/statsheroexporter
  - gomod: github.com/legacybridge/legacybridge v0.0.0
    import: github.com/legacybridge/legacybridge/exporter/seismometerexporter
  - gomod: github.com/legacybridge/legacybridge v0.0.0
    import: github.com/legacybridge/legacybridge/exporter/gloexporter
  - gomod: github.com/legacybridge/legacybridge v0.0.0
    import: github.com/legacybridge/legacybridge/exporter/artediexporter
  - gomod: github.com/legacybridge/legacybridge v0.0.0
    import: github.com/legacybridge/legacybridge/exporter/prometheuspageexporter
  - gomod: go.opentelemetry.io/collector/exporter/otlpexporter v0.165.0
  - gomod: go.opentelemetry.io/collector/exporter/otlphttpexporter v0.165.0
  - gomod: go.opentelemetry.io/collector/exporter/debugexporter v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/exporter/fileexporter v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/exporter/prometheusexporter v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/exporter/prometheusremotewriteexporter v0.165.0

extensions:
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/storage/filestorage v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/healthcheckextension v0.165.0
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/pprofextension v0.165.0

# The builder's usual providers, and one that only the image's configuration needs.
providers:
  - gomod: go.opentelemetry.io/collector/confmap/provider/envprovider v1.71.0
  - gomod: go.opentelemetry.io/collector/confmap/provider/fileprovider v1.71.0
  - gomod: go.opentelemetry.io/collector/confmap/provider/httpprovider v1.71.0
  - gomod: go.opentelemetry.io/collector/confmap/provider/httpsprovider v1.71.0
  - gomod: go.opentelemetry.io/collector/confmap/provider/yamlprovider v1.71.0
  - gomod: github.com/legacybridge/legacybridge v0.0.0
    import: github.com/legacybridge/legacybridge/internal/shell/portprovider
