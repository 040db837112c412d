global: { scrape_interval: 5s, evaluation_interval: 5s }
rule_files: [alerts.yml]
scrape_configs:
  - job_name: bama
    static_configs:
      - targets: ["intake-1:8000", "intake-2:8000"]
        labels: { part: intake }
      - targets: ["dispatch-1:8000", "dispatch-2:8000"]
        labels: { part: dispatch }
      - targets: ["mutualaid-1:8000", "mutualaid-2:8000"]
        labels: { part: mutualaid }
      - targets: ["notify-1:8000", "notify-2:8000"]
        labels: { part: notify }
      - targets: ["review-1:8000", "review-2:8000"]
        labels: { part: review }
