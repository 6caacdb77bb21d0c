# Alerts for pushd, scraped as job="pushd". docs/operations.md says what to do
# for each. Queue gauges are the same at every instance, hence max().
groups:
  - name: pushd
    rules:
      - alert: PushdDown
        expr: up{job="pushd"} == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "pushd at {{ $labels.instance }} does not answer"}

      - alert: PushdBusDown
        expr: pushd_bus_up == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "pushd at {{ $labels.instance }} cannot reach JetStream"}

      - alert: PushdDiskFull
        expr: pushd_disk_full == 1
        labels: {severity: critical}
        annotations: {summary: "pushd at {{ $labels.instance }} refuses publishers for lack of disk"}

      - alert: PushdNoBind
        expr: sum by (smsc) (pushd_binds_up) == 0 unless max by (smsc) (pushd_account_paused) == 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "No instance is bound to {{ $labels.smsc }}"}

      - alert: PushdAccountPaused
        expr: max by (smsc) (pushd_account_paused) == 1
        for: 4h
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.smsc }} has been paused for 4 hours"}

      - alert: PushdReloadFailed
        expr: pushd_reload_failed == 1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "pushd at {{ $labels.instance }} has refused its new settings"}

      - alert: PushdNoReceiver
        expr: sum by (smsc) (pushd_receiver_binds_up) == 0 and sum by (smsc) (pushd_receiver_binds_wanted) > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "No instance can take the receipts of {{ $labels.smsc }}"}

      - alert: PushdAccountBlocked
        expr: min by (smsc) (pushd_account_blocked) == 1
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.smsc }} lets the account send nothing"}

      - alert: PushdSessionsSick
        expr: sum by (smsc) (increase(pushd_sick_sessions_total[15m])) > 3
        labels: {severity: warning}
        annotations: {summary: "Sessions to {{ $labels.smsc }} keep refusing or ignoring submits"}

      # /readyz fails from the same 30 s.
      - alert: PushdStalled
        expr: pushd_stalled_seconds >= 30
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "pushd at {{ $labels.instance }} has work and a link, but nothing moves"}

      - alert: PushdBacklogOld
        expr: max by (queue) (pushd_queue_oldest_age_seconds) > 300
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Pushes in the {{ $labels.queue }} queue are over 5 minutes late"}

      - alert: PushdQueueFilling
        expr: max by (queue) (pushd_queue_fill_ratio) > 0.8
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "The room for {{ $labels.queue }} pushes is over 80% full"}

      - alert: PushdThrottled
        expr: max by (smsc) (avg_over_time(pushd_throttled[10m])) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.smsc }} keeps throttling"}

      - alert: PushdSubmitsRefused
        expr: >
          sum by (smsc) (rate(pushd_segments_total{status!~"ESME_ROK|ESME_RTHROTTLED"}[10m]))
          / sum by (smsc) (rate(pushd_segments_total[10m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.smsc }} refuses or ignores over 5% of submits"}

      - alert: PushdPushesRejected
        expr: sum by (reason) (increase(pushd_pushes_total{state="rejected"}[10m])) > 10
        labels: {severity: warning}
        annotations: {summary: "Publishers are sending pushes that are rejected as {{ $labels.reason }}"}

      - alert: PushdReceiptsUnmatched
        expr: >
          sum by (smsc) (rate(pushd_receipts_unmatched_total[15m]))
          / sum by (smsc) (rate(pushd_receipts_total[15m])) > 0.1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Over 10% of the receipts from {{ $labels.smsc }} match no push"}

      # The age is 0 at an instance that has never asked for a receipt.
      - alert: PushdReceiptsSilent
        expr: >
          min by (smsc) (pushd_last_receipt_age_seconds > 0) > 1800
          and sum by (smsc) (increase(pushd_segments_total{status="ESME_ROK"}[30m])) > 20
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.smsc }} accepts submits but has sent no receipt for 30 minutes"}

      - alert: PushdHistoryDown
        expr: pushd_history_up == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "pushd at {{ $labels.instance }} cannot write its history"}

      - alert: PushdCallbacksFailing
        expr: sum(rate(pushd_callbacks_total{result!="sent"}[10m])) / sum(rate(pushd_callbacks_total[10m])) > 0.5
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Most result callbacks are failing"}
