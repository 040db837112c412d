# Two replicas of each service behind nginx, three NATS nodes, and PostgreSQL with a synchronous standby.
#   bama ops secrets deploy/secrets
#   docker compose -f deploy/compose.yaml --env-file deploy/secrets/secrets.env up --build
name: bama

x-image: &image
  build: { context: .., dockerfile: deploy/Dockerfile }
  image: bama
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  volumes:
    - ./secrets/ca.crt:/etc/bama/ca.crt:ro
    - ${BAMA_REGION_DIR:-../app/bama/regions/boston}:/etc/bama/region:ro

x-replica: &replica
  <<: *image
  restart: unless-stopped
  stop_grace_period: 20s
  depends_on:
    migrate: { condition: service_completed_successfully }
  environment:
    BAMA_REGION: /etc/bama/region
    BAMA_ADMIN_TOKEN: ${BAMA_ADMIN_TOKEN:?run bama ops secrets}
    BAMA_DATABASE_URL: postgresql://bama:${BAMA_DATABASE_PASSWORD}@postgres-1,postgres-2/bama?sslmode=verify-full&sslrootcert=/etc/bama/ca.crt
    BAMA_NATS_URL: tls://bama:${BAMA_NATS_PASSWORD}@nats-1:4222,tls://bama:${BAMA_NATS_PASSWORD}@nats-2:4222,tls://bama:${BAMA_NATS_PASSWORD}@nats-3:4222
    BAMA_STREAM_REPLICAS: "3"
    BAMA_NATS_CA_FILE: /etc/bama/ca.crt

x-postgres: &postgres
  image: postgres:18-bookworm
  restart: unless-stopped
  entrypoint: [sh, /etc/bama/postgres/start.sh]
  healthcheck: { test: [CMD, pg_isready, --host=127.0.0.1], interval: 2s, retries: 60 }

x-postgres-environment: &postgres-environment
  POSTGRES_PASSWORD: ${POSTGRES_PASSWORD}
  BAMA_OWNER_PASSWORD: ${BAMA_OWNER_PASSWORD}
  BAMA_DATABASE_PASSWORD: ${BAMA_DATABASE_PASSWORD}
  BAMA_REPLICATION_PASSWORD: ${BAMA_REPLICATION_PASSWORD}

x-nats: &nats
  image: nats:2.12-alpine
  restart: unless-stopped
  working_dir: /data
  command: [--config, /etc/bama/nats/nats.conf]

x-nats-environment: &nats-environment
  BAMA_NATS_PASSWORD: ${BAMA_NATS_PASSWORD}
  BAMA_NATS_ISSUER: ${BAMA_NATS_ISSUER}
  NATS_LISTEN: '"0.0.0.0:4222"'
  NATS_CLUSTER_LISTEN: '"0.0.0.0:6222"'
  NATS_ROUTES: '["nats://nats-1:6222", "nats://nats-2:6222", "nats://nats-3:6222"]'
  NATS_CERTIFICATE: '"/etc/bama/secrets/nats.crt"'
  NATS_KEY: '"/etc/bama/secrets/nats.key"'
  NATS_CA: '"/etc/bama/secrets/ca.crt"'

services:
  proxy:
    image: nginx:1.28-alpine
    restart: unless-stopped
    command: [nginx, -p, /tmp, -c, /etc/bama/nginx/nginx.conf]
    ports: ["${BAMA_BIND:-127.0.0.1}:8443:8443"]
    volumes:
      - ./nginx:/etc/bama/nginx:ro
      - ./nginx/upstreams.compose.conf:/etc/bama/nginx/upstreams.conf:ro
      - ./secrets/proxy.crt:/etc/bama/secrets/proxy.crt:ro
      - ./secrets/proxy.key:/etc/bama/secrets/proxy.key:ro

  migrate:
    <<: *image
    command: [ops, migrate, --grant-to, bama]
    depends_on:
      postgres-1: { condition: service_healthy }
      postgres-2: { condition: service_healthy }
    environment:
      BAMA_DATABASE_URL: postgresql://bama_owner:${BAMA_OWNER_PASSWORD}@postgres-1,postgres-2/bama?sslmode=verify-full&sslrootcert=/etc/bama/ca.crt

  intake-1: { <<: *replica, command: [serve, --only, intake] }
  intake-2: { <<: *replica, command: [serve, --only, intake] }
  dispatch-1: { <<: *replica, command: [serve, --only, dispatch] }
  dispatch-2: { <<: *replica, command: [serve, --only, dispatch] }
  mutualaid-1: { <<: *replica, command: [serve, --only, mutualaid] }
  mutualaid-2: { <<: *replica, command: [serve, --only, mutualaid] }
  notify-1: { <<: *replica, command: [serve, --only, notify] }
  notify-2: { <<: *replica, command: [serve, --only, notify] }
  review-1: { <<: *replica, command: [serve, --only, review] }
  review-2: { <<: *replica, command: [serve, --only, review] }

  postgres-1:
    <<: *postgres
    environment: { <<: *postgres-environment, FOLLOW: "${BAMA_POSTGRES_1_FOLLOWS:-}" }
    volumes:
      - postgres-1:/var/lib/postgresql
      - ./postgres:/etc/bama/postgres:ro
      - ./secrets/ca.crt:/etc/bama/secrets/ca.crt:ro
      - ./secrets/postgres.crt:/etc/bama/secrets/postgres.crt:ro
      - ./secrets/postgres.key:/etc/bama/secrets/postgres.key:ro

  postgres-2:
    <<: *postgres
    environment: { <<: *postgres-environment, FOLLOW: postgres-1 }
    volumes:
      - postgres-2:/var/lib/postgresql
      - ./postgres:/etc/bama/postgres:ro
      - ./secrets/ca.crt:/etc/bama/secrets/ca.crt:ro
      - ./secrets/postgres.crt:/etc/bama/secrets/postgres.crt:ro
      - ./secrets/postgres.key:/etc/bama/secrets/postgres.key:ro

  nats-1:
    <<: *nats
    environment: { <<: *nats-environment, NATS_NAME: nats-1 }
    ports: ["${BAMA_BIND:-127.0.0.1}:4222:4222"]
    volumes:
      - nats-1:/data
      - ./nats/nats.conf:/etc/bama/nats/nats.conf:ro
      - ./nats/accounts.conf:/etc/bama/nats/accounts.conf:ro
      - ./secrets/ca.crt:/etc/bama/secrets/ca.crt:ro
      - ./secrets/nats.crt:/etc/bama/secrets/nats.crt:ro
      - ./secrets/nats.key:/etc/bama/secrets/nats.key:ro

  nats-2:
    <<: *nats
    environment: { <<: *nats-environment, NATS_NAME: nats-2 }
    ports: ["${BAMA_BIND:-127.0.0.1}:4223:4222"]
    volumes:
      - nats-2:/data
      - ./nats/nats.conf:/etc/bama/nats/nats.conf:ro
      - ./nats/accounts.conf:/etc/bama/nats/accounts.conf:ro
      - ./secrets/ca.crt:/etc/bama/secrets/ca.crt:ro
      - ./secrets/nats.crt:/etc/bama/secrets/nats.crt:ro
      - ./secrets/nats.key:/etc/bama/secrets/nats.key:ro

  nats-3:
    <<: *nats
    environment: { <<: *nats-environment, NATS_NAME: nats-3 }
    ports: ["${BAMA_BIND:-127.0.0.1}:4224:4222"]
    volumes:
      - nats-3:/data
      - ./nats/nats.conf:/etc/bama/nats/nats.conf:ro
      - ./nats/accounts.conf:/etc/bama/nats/accounts.conf:ro
      - ./secrets/ca.crt:/etc/bama/secrets/ca.crt:ro
      - ./secrets/nats.crt:/etc/bama/secrets/nats.crt:ro
      - ./secrets/nats.key:/etc/bama/secrets/nats.key:ro

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

volumes: { postgres-1: {}, postgres-2: {}, nats-1: {}, nats-2: {}, nats-3: {}, prometheus: {} }
