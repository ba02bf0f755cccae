# A team server; see docs/compose.md. It needs POSTGRES_PASSWORD and REDIS_PASSWORD in .env.
name: rankwave

x-rankwave: &rankwave
  build: .
  init: true
  restart: unless-stopped
  env_file:
    - path: .env
      required: false
  environment:
    RANKWAVE_AUTH: "true"
    RANKWAVE_PORT: "8050"
    RANKWAVE_RESULTS_DIR: /results
    RANKWAVE_DATABASE_URL: postgresql://rankwave:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/rankwave
    RANKWAVE_REDIS_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  volumes:
    - results:/results
  # Workers do not wait for the web service, which is healthy only once a worker is ready.
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}

x-checks: &checks
  interval: 15s
  timeout: 10s
  retries: 4
  start_period: 3m

services:
  web:
    <<: *rankwave
    command: [rankwave, serve, --workers, "0"]
    ports:
      - "${PUBLISH:-8050}:8050"
    healthcheck:
      <<: *checks
      test: [CMD, rankwave, health]

  worker:
    <<: *rankwave
    command: [rankwave, worker]
    scale: 2
    healthcheck:
      <<: *checks
      test: [CMD, rankwave, worker, --check]

  # It saves nothing: the queue is rebuilt from the catalogue.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      <<: *checks
      test: [CMD, redis-cli, -e, ping]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: rankwave
      POSTGRES_DB: rankwave
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - catalogue:/var/lib/postgresql/data
    healthcheck:
      <<: *checks
      # Over TCP, since the image first runs a temporary server on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, rankwave]

volumes:
  catalogue:
  results:
