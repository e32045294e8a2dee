# Prometheus rules over a bridge's own metrics. docs/operations.md explains each reason.
groups:
  - name: legacybridge
    rules:
      # A loss before a process's first scrape is no increase, so some rules also take a young process's totals.
      - record: legacybridge:uptime
        expr: |
          max by (job, instance, namespace) (otelcol_process_uptime
          or time() - process_start_time_seconds and on (job, instance) otelcol_legacybridge_records)
      # A target that was a bridge in the last day mostly fails to answer, or its job has no bridge left.
      - alert: BridgeIsDown
        expr: |
          (up and avg_over_time(up[2m]) < 0.5 and on (job, instance) last_over_time(legacybridge:uptime[1d]))
          or on (job, namespace) (group by (job, namespace) (last_over_time(legacybridge:uptime[1d])) unless on (job, namespace) legacybridge:uptime)
        for: 2m
        annotations:
          summary: The bridge does not answer, and what is sent to it by UDP is lost. Look at the end of its log, and for a kill for want of memory.
      - alert: BridgeDropsData
        expr: |
          increase(otelcol_legacybridge_dropped{reason!="filtered"}[10m]) > 0
          or otelcol_legacybridge_dropped{reason!="filtered"} > 0 and on (job, instance) legacybridge:uptime < 600
        annotations:
          summary: Records are dropped as {{ $labels.reason }}. Look in the bridge's log for "Dropped data", which gives the cause and the sender.
      - alert: BridgeLosesUncountedData
        expr: |
          increase(otelcol_legacybridge_warnings{reason="uncounted"}[10m]) > 0
          or otelcol_legacybridge_warnings{reason="uncounted"} > 0 and on (job, instance) legacybridge:uptime < 600
        annotations:
          summary: A broken frame or connection lost an unknown number of records. Look in the bridge's log for "cannot be counted".
      - alert: BridgeKernelDropsDatagrams
        expr: |
          increase(otelcol_legacybridge_kernel_dropped_datagrams[10m]) > 0
          or otelcol_legacybridge_kernel_dropped_datagrams > 0 and on (job, instance) legacybridge:uptime < 600
        annotations:
          summary: Datagrams came faster than the bridge read them. Look at its CPU limit, and at net.core.rmem_max.
      - alert: BridgePipelineRefusesData
        expr: increase(otelcol_legacybridge_warnings{reason="refused"}[2m]) > 0
        for: 5m
        annotations:
          summary: Nothing is lost yet, but values downstream stand still. Look in the bridge's log for "refused", and at its memory limit.
      - alert: BridgeCannotReload
        expr: increase(otelcol_legacybridge_warnings{reason="reload"}[10m]) > 0
        annotations:
          summary: A changed file is bad, and the next start will fail. Look in the bridge's log for "reload", which names the file and its fault.
      - alert: BridgeLostSavedState
        expr: |
          increase(otelcol_legacybridge_warnings{reason="storage"}[10m]) > 0
          or otelcol_legacybridge_warnings{reason="storage"} > 0 and on (job, instance) legacybridge:uptime < 600
        annotations:
          summary: Saved state is lost or unusable, so gauges that are sent as changes may be wrong. Look in the bridge's log for "storage".
      - alert: BridgeConnectionsFail
        expr: increase(otelcol_legacybridge_warnings{reason="connection"}[10m]) > 0
        for: 15m
        annotations:
          summary: Connections or scrapes keep failing. Look in the bridge's log for "connection" or for an error in scraping.
      - alert: BridgeIsNearMaxSeries
        expr: otelcol_legacybridge_live_series / otelcol_legacybridge_max_series > 0.8
        for: 5m
        annotations:
          summary: Look in the bridge's log for "series are live", which names the keys and the attribute that are filling max_series.
      - alert: BridgeDestinationIsStalled
        expr: otelcol_legacybridge_stalled_seconds > 0
        for: 5m
        annotations:
          summary: Nothing is lost yet. The destination of {{ $labels.exporter }} does not read what it is sent, so look at that program.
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
          and on (job, instance) (legacybridge:uptime offset 10m or legacybridge:uptime < 600)
        annotations:
          summary: The queue of {{ $labels.exporter }} is full. Look at its destination, and at sending_queue::queue_size.
      - alert: BridgeExporterGaveUp
        expr: |
          increase(otelcol_exporter_send_failed_metric_points[10m]) > 0
          or (otelcol_exporter_send_failed_metric_points > 0 unless otelcol_exporter_send_failed_metric_points offset 10m)
          and on (job, instance) (legacybridge:uptime offset 10m or legacybridge:uptime < 600)
        annotations:
          summary: Batches of {{ $labels.exporter }} were refused for good, or ran out of retries. Look in the bridge's log for "Exporting failed".
