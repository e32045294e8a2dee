# For `promtool test rules`: what takes too long to cause in a running bridge. A value stands for an interval.
rule_files: [../../examples/alerts.yaml]
tests:
  - name: old losses do not fire again after six minutes with no scrape
    interval: 1m
    input_series:
      - {series: 'otelcol_process_uptime{job="j", instance="a"}', values: '9000+60x20 _x6 10620+60x20'}
      - {series: 'otelcol_legacybridge_dropped{job="j", instance="a", reason="malformed"}', values: '5x20 _x6 5x20'}
      - {series: 'otelcol_legacybridge_kernel_dropped_datagrams{job="j", instance="a"}', values: '5x20 _x6 5x20'}
      - {series: 'otelcol_legacybridge_warnings{job="j", instance="a", reason="storage"}', values: '1x20 _x6 1x20'}
      - {series: 'otelcol_exporter_send_failed_metric_points{job="j", instance="a"}', values: '5x20 _x6 5x20'}
      - {series: 'otelcol_exporter_enqueue_failed_metric_points{job="j", instance="a"}', values: '5x20 _x6 5x20'}
    promql_expr_test:
      - {expr: 'max_over_time(ALERTS{alertstate="firing"}[1h])', eval_time: 47m, exp_samples: []}
  - name: an old process's first failures fire
    interval: 1m
    input_series:
      - {series: 'otelcol_process_uptime{job="j", instance="a"}', values: '9000+60x40'}
      - {series: 'otelcol_exporter_send_failed_metric_points{job="j", instance="a"}', values: '_x20 5x20'}
      - {series: 'otelcol_exporter_enqueue_failed_metric_points{job="j", instance="a"}', values: '_x20 5x20'}
    promql_expr_test:
      - {expr: 'count(ALERTS)', eval_time: 21m, exp_samples: [{value: 2}]}
      - {expr: 'ALERTS', eval_time: 35m, exp_samples: []}
  - name: a pod that is replaced is not down, and a job with none left is
    interval: 1m
    input_series:
      - {series: 'otelcol_process_uptime{job="j", instance="a"}', values: '1x10 stale'}
      - {series: 'up{job="j", instance="a"}', values: '1x9 0 stale'}
      - {series: 'otelcol_process_uptime{job="j", instance="b"}', values: '_x12 1x10 stale'}
      - {series: 'otelcol_process_uptime{job="j", instance="c", namespace="other"}', values: '1x40'}
      - {series: 'up{job="j", instance="no bridge"}', values: '0x40'}
    promql_expr_test:
      - {expr: 'max_over_time(ALERTS{alertstate="firing"}[1h])', eval_time: 22m, exp_samples: []}
      - {expr: 'ALERTS', eval_time: 30m, exp_samples: [{labels: 'ALERTS{alertname="BridgeIsDown", alertstate="firing", job="j"}', value: 1}]}
  - name: a bridge that keeps crashing is down
    interval: 15s
    input_series:
      - {series: 'otelcol_process_uptime{job="j", instance="a"}', values: '1x40'}
      - {series: 'up{job="j", instance="a"}', values: '1 0 0 0 1 0 0 0 1 0 0 0 1 0 0 0 1 0 0 0 1 0 0 0 1'}
    promql_expr_test:
      - {expr: 'count(ALERTS{alertname="BridgeIsDown", alertstate="firing"})', eval_time: 6m, exp_samples: [{value: 1}]}
  - name: a loss before legacybridge-statsd's first scrape fires, for ten minutes
    interval: 1m
    input_series:
      - {series: 'process_start_time_seconds{job="j", instance="a"}', values: '0x40'}
      - {series: 'otelcol_legacybridge_records{job="j", instance="a"}', values: '0x40'}
      - {series: 'otelcol_legacybridge_dropped{job="j", instance="a", reason="malformed"}', values: '500x40'}
    promql_expr_test:
      - {expr: 'count(ALERTS)', eval_time: 1m, exp_samples: [{value: 1}]}
      - {expr: 'ALERTS', eval_time: 11m, exp_samples: []}
