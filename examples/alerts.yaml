# Prometheus rules over a bridge's own metrics. A series for a reason appears
# with its first event, which increase() misses, so each rule also looks for new ones.
groups:
  - name: legacybridge
    rules:
      - alert: BridgeDropsData
        expr: |
          increase(otelcol_legacybridge_dropped{reason!="filtered"}[10m]) > 0
          or (otelcol_legacybridge_dropped{reason!="filtered"} unless otelcol_legacybridge_dropped offset 10m)
      - alert: BridgeKernelDropsDatagrams
        expr: |
          increase(otelcol_legacybridge_kernel_dropped_datagrams[10m]) > 0
          or (otelcol_legacybridge_kernel_dropped_datagrams unless otelcol_legacybridge_kernel_dropped_datagrams offset 10m)
      - alert: BridgeExporterGaveUp
        expr: |
          increase(otelcol_exporter_send_failed_metric_points[10m]) > 0
          or (otelcol_exporter_send_failed_metric_points > 0 unless otelcol_exporter_send_failed_metric_points offset 10m)
      - alert: BridgeConnectionsFail
        expr: increase(otelcol_legacybridge_warnings{reason="connection"}[10m]) > 0
        for: 15m
      - alert: BridgeQueueIsFilling
        expr: otelcol_exporter_queue_size / otelcol_exporter_queue_capacity > 0.5
        for: 5m
      - alert: BridgeIsNearMaxSeries
        expr: otelcol_legacybridge_live_series / otelcol_legacybridge_max_series > 0.8
        for: 5m
        annotations:
          summary: Look in the bridge's log for "The largest group is", which names the metric and the attribute that are filling max_series.
