groups:
  - name: bama
    rules:
      - alert: UrgentCallWaiting
        expr: max(bama_queue_age_seconds{priority="1"}) > 120
        labels: { severity: page }
        annotations: { summary: A priority 1 call has had no unit for two minutes. }
      - alert: ServiceDown
        expr: max by (part) (up{job="bama"}) == 0
        for: 10s
        labels: { severity: page }
        annotations: { summary: "No replica of {{ $labels.part }} is running." }
      - alert: DatabaseSilent
        expr: min(bama_log_read_age_seconds) > 10
        labels: { severity: page }
        annotations: { summary: "No replica can read the log, so calls are being refused." }
      - alert: CommitsSlow
        expr: histogram_quantile(0.99, sum by (le) (rate(bama_commit_seconds_bucket[5m]))) > 0.5
        for: 2m
        labels: { severity: page }
        annotations: { summary: Commits are slow. Check the standby and the disks. }
      - alert: RuleFailing
        expr: sum by (service) (increase(bama_rule_failures_total[5m])) > 0
        labels: { severity: page }
        annotations: { summary: "A rule of {{ $labels.service }} is crashing. Its log has the traceback." }
      - alert: RuleStillFailing
        expr: max(bama_failing_rules) > 0
        labels: { severity: page }
        annotations: { summary: "Dispatchers are working by hand what a rule fails on. /readyz names the rule." }
      - alert: DispatchSlow
        expr: histogram_quantile(0.5, sum by (le) (rate(bama_dispatch_delay_seconds_bucket{priority="1"}[30m]))) > 60
        for: 10m
        labels: { severity: ticket }
        annotations: { summary: Most urgent calls wait over a minute for a unit. }
      - alert: ReplicaDown
        expr: up{job="bama"} == 0
        for: 2m
        labels: { severity: ticket }
        annotations: { summary: "{{ $labels.instance }} is down." }
      - alert: RelayBehind
        expr: min(bama_relay_lag_events) > 100 or max(bama_nats_connected) == 0
        for: 1m
        labels: { severity: ticket }
        annotations: { summary: "Events are not reaching NATS. Dispatch goes on, but partners on NATS hear nothing." }
      - alert: SubscriberBehind
        expr: max by (subscription) (bama_subscriber_lag_events) > 500 or max(bama_failing_subscriptions) > 0
        for: 5m
        labels: { severity: ticket }
        annotations: { summary: A partner is not getting its events. See GET /v1/subscriptions. }
