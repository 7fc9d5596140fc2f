# Add these to Prometheus's own configuration. The token's file holds the output of
# `pfem token create prometheus --role viewer`.
scrape_configs:
  - job_name: pfem
    scheme: https
    authorization:
      credentials_file: pfem.token
    static_configs:
      - targets: [sim.example.org]

rule_files:
  - prometheus-alerts.yml
