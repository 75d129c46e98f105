# Turnback with PostgreSQL, Prometheus and Grafana. Run ./make-secrets first; see docs/service/deploy.md.
name: turnback

x-defaults: &defaults
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]

services:
  turnback:
    <<: *defaults
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    init: true
    read_only: true
    cap_drop: [ALL]
    tmpfs: [/tmp]
    stop_grace_period: 30s
    env_file: secrets/turnback.env
    environment:
      TURNBACK_TLS_CERT: /etc/turnback/server.pem
      TURNBACK_TLS_KEY: /etc/turnback/server.key
      TURNBACK_TOKENS: /etc/turnback/tokens
    volumes:
      # A folder, since a file mounted on its own would not show that a token has been revoked.
      - ./secrets/turnback:/etc/turnback:ro
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:9464:9464"]
    networks: [default, store, metrics]
    depends_on:
      postgres:
        condition: service_healthy
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - >-
          import ssl, urllib.request;
          trust = ssl.create_default_context(cafile="/etc/turnback/authority.pem");
          urllib.request.urlopen("https://localhost:9464/readyz", context=trust)
      interval: 10s
      timeout: 5s
      start_period: 5m

  postgres:
    <<: *defaults
    image: postgres:17
    env_file: secrets/postgres.env
    environment:
      POSTGRES_USER: turnback
      POSTGRES_DB: turnback
    volumes: ["store:/var/lib/postgresql/data"]
    networks: [store]
    healthcheck:
      # Over TCP, because the image first runs a passing server that has only a socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=turnback]
      interval: 5s
      start_period: 1m

  # It asks for no password, so it is reached only through Grafana.
  prometheus:
    <<: *defaults
    image: prom/prometheus:v3.5.0
    cap_drop: [ALL]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - ./secrets/prometheus:/etc/turnback:ro
      - metrics:/prometheus
    networks: [metrics]

  grafana:
    <<: *defaults
    image: grafana/grafana:12.1.0
    cap_drop: [ALL]
    env_file: secrets/grafana.env
    environment:
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/turnback.json
    volumes:
      - ./grafana/datasource.yaml:/etc/grafana/provisioning/datasources/turnback.yaml:ro
      - ./grafana/provider.yaml:/etc/grafana/provisioning/dashboards/turnback.yaml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/turnback.json:ro
      - grafana:/var/lib/grafana
    ports: ["127.0.0.1:3000:3000"]
    networks: [default, metrics]

networks:
  store:
    internal: true
  metrics:
    internal: true

volumes:
  store:
  metrics:
  grafana:
