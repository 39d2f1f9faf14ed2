# Copy deploy/env.example to .env and fill it in, then: docker compose up --detach --scale worker=2

x-meltplan: &meltplan
  image: meltplan:local
  init: true
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging: &logging
    options: {max-size: 20m, max-file: "5"}

# Services that build one image tag at once can fail, so the daemon builds it and the others wait for that.
x-built-by-daemon: &built-by-daemon
  <<: *meltplan
  pull_policy: never
  depends_on:
    daemon:
      condition: service_started

x-redis: &redis
  MELTPLAN_REDIS: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0

x-plant: &plant
  type: bind
  source: ${PLANT_FILE:?set it in .env}
  target: /etc/meltplan/plant.toml
  read_only: true

x-checks: &checks
  interval: 30s
  timeout: 10s
  retries: 3
  start_period: 120s  # a worker's first start compiles the optimiser

services:
  redis:
    image: redis:7-alpine
    command:
      - redis-server
      - --requirepass
      - ${REDIS_PASSWORD:?set it in .env}
      - --appendonly
      - "yes"
      - --appendfsync
      - always
      - --maxmemory-policy
      - noeviction
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    volumes: ["redis:/data"]
    restart: unless-stopped
    logging: *logging
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 2s
      timeout: 5s
      retries: 60

  daemon:
    <<: *meltplan
    build:
      context: .
      dockerfile: deploy/Dockerfile
    depends_on:
      redis:
        condition: service_healthy
    command: [daemon]
    environment:
      <<: *redis
      MELTPLAN_PLANT: /etc/meltplan/plant.toml
    volumes: [*plant]
    healthcheck:
      <<: *checks
      test: [CMD, meltplan, status, --only, daemon]

  worker:
    <<: *built-by-daemon
    command: [worker]
    environment: *redis
    volumes: ["compiled:/var/cache/meltplan"]
    stop_grace_period: 20s
    healthcheck:
      <<: *checks
      test: [CMD, meltplan, status, --only, worker]

  web:
    <<: *built-by-daemon
    command: [web]
    environment:
      <<: *redis
      MELTPLAN_PLANT: /etc/meltplan/plant.toml
      MELTPLAN_HTTP_HOST: 0.0.0.0
      MELTPLAN_HTTP_PORT: "8390"
      MELTPLAN_VIEW_TOKEN: ${VIEW_TOKEN:?set it in .env}
      MELTPLAN_ACT_TOKEN: ${ACT_TOKEN:?set it in .env}
      MELTPLAN_ALLOWED_HOSTS: web,${ALLOWED_HOSTS:-localhost}
    volumes: [*plant]
    ports: ["${HTTP_PORT:-8390}:8390"]
    healthcheck:
      <<: *checks
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8390/healthz')"]

volumes:
  redis:
  compiled:
