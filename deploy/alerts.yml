# Sample rules for Prometheus. Scrape /metrics of each `serve` as the job "intersc", with a staff token.
groups:
  - name: intersc
    rules:
      - alert: InterscDown
        expr: up{job="intersc"} == 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: "{{ $labels.instance }} or its database does not answer."}
      - alert: InterscCloseIsLate
        expr: intersc_late_closes > 0 or intersc_late_bid_closes > 0
        labels: {severity: page}
        annotations: {summary: "A close is over a minute overdue. See the failed tasks on the desk."}
      - alert: InterscDatabaseTakesNoWrites
        expr: intersc_database_takes_writes == 0
        labels: {severity: page}
        annotations: {summary: "The database is read-only or full, so nothing can be submitted."}
      - alert: InterscDiskIsLow
        expr: intersc_disk_is_low == 1
        labels: {severity: page}
        annotations: {summary: "The data folder or the temporary folder of {{ $labels.instance }} is nearly full."}
      - alert: InterscClockHasStopped
        expr: intersc_tick_is_stale == 1
        for: 1m
        labels: {severity: page}
        annotations: {summary: "No cluster is doing due work."}
      - alert: InterscRequestsAreRefused
        expr: sum by (instance) (increase(intersc_requests_total{method="POST", status=~"0|429|5.."}[5m])) > 0
        labels: {severity: page}
        annotations: {summary: "Some submissions were not received."}
      - alert: InterscRequestsWaitLong
        expr: intersc_oldest_receipt_age_seconds > 60
        labels: {severity: ticket}
        annotations: {summary: "A request has waited over a minute, and closes wait with it."}
      - alert: InterscWorkKeepsFailing
        expr: intersc_failures > 0
        for: 5m
        labels: {severity: ticket}
        annotations: {summary: "Due work has failed for five minutes."}
      - alert: InterscWorkIsBehind
        expr: intersc_oldest_due_age_seconds > 900
        labels: {severity: ticket}
        annotations: {summary: "Due work has waited over a quarter of an hour."}
      - alert: InterscWebhookIsFailing
        expr: intersc_failing_webhooks > 0
        for: 30m
        labels: {severity: ticket}
        annotations: {summary: "An SC's webhook has failed for half an hour."}
