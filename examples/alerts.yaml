# Prometheus rules over a bridge's own metrics. docs/operations.md explains each reason.
groups:
  - name: legacybridge
    rules:
      # One target that was a bridge does not answer, or a job has no bridge left.
      - alert: BridgeIsDown
        expr: |
          (up == 0 and on (job, instance) last_over_time(otelcol_legacybridge_records[1d]))
          or on (job) (group by (job) (last_over_time(otelcol_legacybridge_records[1d])) unless on (job) otelcol_legacybridge_records)
        for: 2m
        annotations:
          summary: The bridge does not answer, and what is sent to it by UDP is lost. Look at the end of its log, and for a kill for want of memory.
      - alert: BridgeDropsData
        expr: increase(otelcol_legacybridge_dropped{reason!="filtered"}[10m]) > 0
        annotations:
          summary: Records are dropped as {{ $labels.reason }}. Look in the bridge's log for "Dropped data", which gives the cause and the sender.
      - alert: BridgeLosesUncountedData
        expr: increase(otelcol_legacybridge_warnings{reason="uncounted"}[10m]) > 0
        annotations:
          summary: A broken frame or connection lost an unknown number of records. Look in the bridge's log for "cannot be counted".
      - alert: BridgeKernelDropsDatagrams
        expr: increase(otelcol_legacybridge_kernel_dropped_datagrams[10m]) > 0
        annotations:
          summary: Datagrams came faster than the bridge read them. Look at its CPU limit, and at net.core.rmem_max.
      - alert: BridgeCannotReload
        expr: increase(otelcol_legacybridge_warnings{reason="reload"}[10m]) > 0
        annotations:
          summary: A changed file is bad, and the next start will fail. Look in the bridge's log for "reload", which names the file and its fault.
      # Lost state is found at the start, before the first scrape.
      - alert: BridgeLostSavedState
        expr: |
          increase(otelcol_legacybridge_warnings{reason="storage"}[10m]) > 0
          or (otelcol_legacybridge_warnings{reason="storage"} > 0 and on (job, instance) otelcol_process_uptime < 600)
        annotations:
          summary: Gauges that are sent as changes may be wrong until they are set again. Look in the bridge's log for "storage".
      - alert: BridgeConnectionsFail
        expr: increase(otelcol_legacybridge_warnings{reason="connection"}[10m]) > 0
        for: 15m
        annotations:
          summary: Connections or scrapes keep failing. Look in the bridge's log for "connection", which names the peer.
      - alert: BridgeIsNearMaxSeries
        expr: otelcol_legacybridge_live_series / otelcol_legacybridge_max_series > 0.8
        for: 5m
        annotations:
          summary: Look in the bridge's log for "The largest group is", which names the metric and the attribute that are filling max_series.
      - alert: BridgeQueueIsFilling
        expr: otelcol_exporter_queue_size / otelcol_exporter_queue_capacity > 0.5
        for: 5m
        annotations:
          summary: Nothing is lost yet. Look at the destination of {{ $labels.exporter }}, which is down or slow.
      # The Collector's own counters appear with their first event, which increase() misses. So the
      # next two rules also take a counter that is new, if it was scraped before or its process is young.
      - alert: BridgeQueueRefusesData
        expr: |
          increase(otelcol_exporter_enqueue_failed_metric_points[10m]) > 0
          or (otelcol_exporter_enqueue_failed_metric_points > 0 unless otelcol_exporter_enqueue_failed_metric_points offset 10m)
          and on (job, instance) (otelcol_process_uptime offset 10m or otelcol_process_uptime < 600)
        annotations:
          summary: The queue of {{ $labels.exporter }} is full. Look at its destination, and at sending_queue::queue_size.
      - alert: BridgeExporterGaveUp
        expr: |
          increase(otelcol_exporter_send_failed_metric_points[10m]) > 0
          or (otelcol_exporter_send_failed_metric_points > 0 unless otelcol_exporter_send_failed_metric_points offset 10m)
          and on (job, instance) (otelcol_process_uptime offset 10m or otelcol_process_uptime < 600)
        annotations:
          summary: Batches of {{ $labels.exporter }} were refused for good, or ran out of retries. Look in the bridge's log for "Exporting failed".
