global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yml]

scrape_configs:
  # The alerts and the dashboard expect this name.
  - job_name: turnback
    scheme: https
    tls_config:
      ca_file: /etc/turnback/authority.pem
      server_name: turnback
    authorization:
      credentials_file: /etc/turnback/token
    static_configs:
      - targets: ["turnback:9464"]
