# promtool test rules alerts_test.yml
# Each alert is quiet at its first time, and fires at its second.
rule_files: [alerts.yml]
tests:
  - name: PushdDown
    interval: 1m
    input_series:
      - {series: 'up{job="pushd", instance="a"}', values: 1x5 0x10}
      - {series: 'up{job="other", instance="b"}', values: 0x15}
    alert_rule_test:
      - {alertname: PushdDown, eval_time: 7m}
      - alertname: PushdDown
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: critical, job: pushd, instance: a}
            exp_annotations: {summary: "pushd at a does not answer"}

  - name: PushdBusDown
    interval: 1m
    input_series:
      - {series: 'pushd_bus_up{instance="a"}', values: 1x5 0x10}
    alert_rule_test:
      - {alertname: PushdBusDown, eval_time: 7m}
      - alertname: PushdBusDown
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "pushd at a cannot reach JetStream"}

  - name: PushdDiskFull
    interval: 1m
    input_series:
      - {series: 'pushd_disk_full{instance="a"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: PushdDiskFull, eval_time: 5m}
      - alertname: PushdDiskFull
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "pushd at a refuses publishers for lack of disk"}

  - name: PushdAccountPaused
    interval: 1m
    input_series:
      - {series: 'pushd_account_paused{smsc="uk"}', values: 1x250}
      - {series: 'pushd_binds_up{smsc="uk"}', values: 0x250}
    alert_rule_test:
      - {alertname: PushdAccountPaused, eval_time: 239m}
      - {alertname: PushdNoBind, eval_time: 239m}
      - alertname: PushdAccountPaused
        eval_time: 241m
        exp_alerts:
          - exp_labels: {severity: warning, smsc: uk}
            exp_annotations: {summary: "uk has been paused for 4 hours"}

  - name: PushdHistoryDown
    interval: 1m
    input_series:
      - {series: 'pushd_history_up{instance="a"}', values: 0x10}
    alert_rule_test:
      - {alertname: PushdHistoryDown, eval_time: 4m}
      - alertname: PushdHistoryDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "pushd at a cannot write its history"}

  - name: PushdReloadFailed
    interval: 1m
    input_series:
      - {series: 'pushd_reload_failed{instance="a"}', values: 1x20}
    alert_rule_test:
      - {alertname: PushdReloadFailed, eval_time: 14m}
      - alertname: PushdReloadFailed
        eval_time: 16m
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "pushd at a has refused its new settings"}

  - name: PushdNoReceiver
    interval: 1m
    input_series:
      - {series: 'pushd_receiver_binds_up{smsc="uk"}', values: 1x5 0x10}
      - {series: 'pushd_receiver_binds_wanted{smsc="uk"}', values: 1x15}
      - {series: 'pushd_receiver_binds_up{smsc="fi"}', values: 0x15}
      - {series: 'pushd_receiver_binds_wanted{smsc="fi"}', values: 0x15}
    alert_rule_test:
      - {alertname: PushdNoReceiver, eval_time: 5m}
      - alertname: PushdNoReceiver
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: warning, smsc: uk}
            exp_annotations: {summary: "No instance can take the receipts of uk"}

  - name: PushdAccountBlocked
    interval: 1m
    input_series:
      - {series: 'pushd_account_blocked{smsc="uk"}', values: 0x5 1x10}
    alert_rule_test:
      - {alertname: PushdAccountBlocked, eval_time: 7m}
      - alertname: PushdAccountBlocked
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: critical, smsc: uk}
            exp_annotations: {summary: "uk lets the account send nothing"}

  - name: PushdSessionsSick
    interval: 1m
    input_series:
      - {series: 'pushd_sick_sessions_total{smsc="uk", cause="silent"}', values: 0x5 1x10 2+1x10}
    alert_rule_test:
      - {alertname: PushdSessionsSick, eval_time: 15m}
      - alertname: PushdSessionsSick
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, smsc: uk}
            exp_annotations: {summary: "Sessions to uk keep refusing or ignoring submits"}

  - name: PushdNoBind
    interval: 1m
    input_series:
      - {series: 'pushd_binds_up{smsc="uk", instance="a"}', values: 0x15}
      - {series: 'pushd_binds_up{smsc="uk", instance="b"}', values: 1x5 0x10}
    alert_rule_test:
      - {alertname: PushdNoBind, eval_time: 5m}
      - alertname: PushdNoBind
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: critical, smsc: uk}
            exp_annotations: {summary: "No instance is bound to uk"}

  - name: PushdStalled
    interval: 1m
    input_series:
      - {series: 'pushd_stalled_seconds{instance="a"}', values: 0x5 40+60x4 0x5}
      - {series: 'pushd_stalled_seconds{instance="mended-itself"}', values: 0x5 40 0x10}
      - {series: 'pushd_stalled_seconds{instance="hesitant"}', values: 20x16}
    alert_rule_test:
      - {alertname: PushdStalled, eval_time: 6m}
      - alertname: PushdStalled
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "pushd at a has work and a link, but nothing moves"}
      - {alertname: PushdStalled, eval_time: 11m}

  - name: PushdBacklogOld
    interval: 1m
    input_series:
      - {series: 'pushd_queue_oldest_age_seconds{queue="link"}', values: 0+60x20}
      - {series: 'pushd_queue_oldest_age_seconds{queue="new"}', values: 1x20}
    alert_rule_test:
      - {alertname: PushdBacklogOld, eval_time: 9m}
      - alertname: PushdBacklogOld
        eval_time: 12m
        exp_alerts:
          - exp_labels: {severity: warning, queue: link}
            exp_annotations: {summary: "Pushes in the link queue are over 5 minutes late"}

  - name: PushdQueueFilling
    interval: 1m
    input_series:
      - {series: 'pushd_queue_fill_ratio{queue="waiting"}', values: 0.5x5 0.9x5}
    alert_rule_test:
      - {alertname: PushdQueueFilling, eval_time: 5m}
      - alertname: PushdQueueFilling
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, queue: waiting}
            exp_annotations: {summary: "The room for waiting pushes is over 80% full"}

  - name: PushdThrottled
    interval: 1m
    input_series:
      - {series: 'pushd_throttled{smsc="uk"}', values: 0x10 1x30}
      - {series: 'pushd_throttled{smsc="fi"}', values: 0x20 1 0x20}
    alert_rule_test:
      - {alertname: PushdThrottled, eval_time: 20m}
      - alertname: PushdThrottled
        eval_time: 30m
        exp_alerts:
          - exp_labels: {severity: warning, smsc: uk}
            exp_annotations: {summary: "uk keeps throttling"}

  - name: PushdSubmitsRefused
    interval: 1m
    input_series:
      - {series: 'pushd_segments_total{smsc="uk", status="ESME_ROK"}', values: 0+100x50}
      - {series: 'pushd_segments_total{smsc="uk", status="ESME_RTHROTTLED"}', values: 0+20x50}
      - {series: 'pushd_segments_total{smsc="uk", status="no_response"}', values: 0x20 0+20x30}
    alert_rule_test:
      - {alertname: PushdSubmitsRefused, eval_time: 20m}
      - alertname: PushdSubmitsRefused
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning, smsc: uk}
            exp_annotations: {summary: "uk refuses or ignores over 5% of submits"}

  - name: PushdPushesRejected
    interval: 1m
    input_series:
      - {series: 'pushd_pushes_total{state="rejected", reason="no_route"}', values: 0x10 0+5x10}
      - {series: 'pushd_pushes_total{state="submitted"}', values: 0+100x20}
    alert_rule_test:
      - {alertname: PushdPushesRejected, eval_time: 10m}
      - alertname: PushdPushesRejected
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, reason: no_route}
            exp_annotations: {summary: "Publishers are sending pushes that are rejected as no_route"}

  - name: PushdReceiptsUnmatched
    interval: 1m
    input_series:
      - {series: 'pushd_receipts_total{smsc="uk"}', values: 0+100x60}
      - {series: 'pushd_receipts_unmatched_total{smsc="uk"}', values: 0+1x30 130+100x29}
    alert_rule_test:
      - {alertname: PushdReceiptsUnmatched, eval_time: 30m}
      - alertname: PushdReceiptsUnmatched
        eval_time: 55m
        exp_alerts:
          - exp_labels: {severity: warning, smsc: uk}
            exp_annotations: {summary: "Over 10% of the receipts from uk match no push"}

  - name: PushdReceiptsSilent
    interval: 1m
    input_series:
      - {series: 'pushd_last_receipt_age_seconds{smsc="uk"}', values: 0+60x60}
      - {series: 'pushd_segments_total{smsc="uk", status="ESME_ROK"}', values: 0+10x60}
      - {series: 'pushd_last_receipt_age_seconds{smsc="idle"}', values: 0+60x60}
      - {series: 'pushd_segments_total{smsc="idle", status="ESME_ROK"}', values: 5x60}
      - {series: 'pushd_last_receipt_age_seconds{smsc="unasked"}', values: 0x60}
      - {series: 'pushd_segments_total{smsc="unasked", status="ESME_ROK"}', values: 0+10x60}
    alert_rule_test:
      - {alertname: PushdReceiptsSilent, eval_time: 30m}
      - alertname: PushdReceiptsSilent
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning, smsc: uk}
            exp_annotations: {summary: "uk accepts submits but has sent no receipt for 30 minutes"}

  - name: PushdCallbacksFailing
    interval: 1m
    input_series:
      - {series: 'pushd_callbacks_total{result="sent"}', values: 0+10x20 200x30}
      - {series: 'pushd_callbacks_total{result="retried"}', values: 0x20 0+10x30}
    alert_rule_test:
      - {alertname: PushdCallbacksFailing, eval_time: 20m}
      - alertname: PushdCallbacksFailing
        eval_time: 45m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "Most result callbacks are failing"}
