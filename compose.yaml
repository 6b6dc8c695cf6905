# Untested: this file has never been run.
# A cluster of two nodes and a worker. Set the five variables below (the password to letters and digits), then:
#   docker compose up --build
#   docker compose exec node-1 codoodle links
name: codoodle

x-stores: &stores
  CODOODLE_POSTGRES: postgres://codoodle:${POSTGRES_PASSWORD:?}@postgres/codoodle
  CODOODLE_REDIS: redis://redis

x-process: &process
  build: .
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_healthy }

x-node: &node
  <<: *process
  command: [serve, --no-jobs]
  environment:
    <<: *stores
    CODOODLE_SECRET: ${CODOODLE_SECRET:?}
    CODOODLE_CREATE_KEY: ${CODOODLE_CREATE_KEY:?}
    CODOODLE_METRICS_TOKEN: ${CODOODLE_METRICS_TOKEN:?}
    CODOODLE_PUBLIC_URL: ${CODOODLE_PUBLIC_URL:?}
    CODOODLE_PROXIES: 1
  healthcheck:
    test: [CMD, node, -e, "fetch('http://127.0.0.1:4700/readyz').then((answer) => process.exit(answer.ok ? 0 : 1))"]
    interval: 10s

services:
  # On loopback, for a TLS proxy on this machine to spread requests over.
  node-1:
    <<: *node
    ports: ['127.0.0.1:4700:4700']
  node-2:
    <<: *node
    ports: ['127.0.0.1:4701:4700']
  worker:
    <<: *process
    command: [worker]
    environment: *stores
  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: codoodle
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: ['postgres:/var/lib/postgresql/data']
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, codoodle]
      interval: 2s
      retries: 30
  redis:
    image: redis:7
    restart: unless-stopped
    # It only relays, so it keeps nothing.
    command: [redis-server, --save, '']
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

volumes:
  postgres:
