# Needs SLDC_URL, SLDC_SECRET_KEY, POSTGRES_PASSWORD and POSTGRES_APP_PASSWORD in .env: see docs/operations.md.
x-sldc: &sldc
  build: .
  restart: unless-stopped
  init: true
  # Long enough for a job in hand to finish.
  stop_grace_period: 2m
  # Docker's default keeps every line, until the disk is full.
  logging:
    driver: json-file
    options: {max-size: 50m, max-file: "5"}
  environment:
    SLDC_URL: ${SLDC_URL:?Set SLDC_URL to the address that people will open}
    SLDC_SECRET_KEY: ${SLDC_SECRET_KEY:?Set SLDC_SECRET_KEY to 50 or more random characters}
    # This role owns nothing, so it cannot switch off or drop the triggers that guard what has been issued.
    DATABASE_URL: postgresql://sldc_app:${POSTGRES_APP_PASSWORD:?Set POSTGRES_APP_PASSWORD}@postgres/sldc
    REDIS_URL: redis://redis:6379/0
    SLDC_EMAIL_URL: ${SLDC_EMAIL_URL:-}
    SLDC_EMAIL_FROM: ${SLDC_EMAIL_FROM:-}
    SLDC_API_RATE: ${SLDC_API_RATE:-}
    SLDC_API_PUBLIC_RATE: ${SLDC_API_PUBLIC_RATE:-}
    SLDC_HOSTS: ${SLDC_HOSTS:-}
    SLDC_PROXIES: ${SLDC_PROXIES:-}
    SLDC_IDLE_MINUTES: ${SLDC_IDLE_MINUTES:-}
    SLDC_SESSION_HOURS: ${SLDC_SESSION_HOURS:-}
    SLDC_SECOND_PERSON: ${SLDC_SECOND_PERSON:-}
    SLDC_OIDC_ISSUER: ${SLDC_OIDC_ISSUER:-}
    SLDC_OIDC_CLIENT_ID: ${SLDC_OIDC_CLIENT_ID:-}
    SLDC_OIDC_CLIENT_SECRET: ${SLDC_OIDC_CLIENT_SECRET:-}
    SLDC_OIDC_NAME: ${SLDC_OIDC_NAME:-}
    SLDC_METRICS_TOKEN: ${SLDC_METRICS_TOKEN:-}
    SLDC_UPLOAD_QUOTA_MB: ${SLDC_UPLOAD_QUOTA_MB:-}
    SLDC_UPLOAD_MEMORY_MB: ${SLDC_UPLOAD_MEMORY_MB:-}
    SLDC_UPLOAD_SECONDS: ${SLDC_UPLOAD_SECONDS:-}
    SLDC_LOG_FORMAT: json
    SLDC_LOG_LEVEL: INFO
  volumes:
    - data:/data
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-timing: &timing
  interval: 30s
  timeout: 20s
  retries: 3
  start_period: 90s

services:
  # Runs before the others start, and then ends. It alone is given the password of the database's owner.
  migrate:
    build: .
    restart: "no"
    command: [sldc, migrate, --app-role, sldc_app]
    environment:
      DATABASE_URL: postgresql://sldc:${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}@postgres/sldc
      POSTGRES_APP_PASSWORD: ${POSTGRES_APP_PASSWORD:?Set POSTGRES_APP_PASSWORD}
      SLDC_SECRET_KEY: ${SLDC_SECRET_KEY:?Set SLDC_SECRET_KEY to 50 or more random characters}
    volumes:
      - data:/data
    depends_on:
      postgres:
        condition: service_healthy

  web:
    <<: *sldc
    command: [sldc, web]
    ports:
      # Put a proxy that ends TLS in front of this.
      - 127.0.0.1:8000:8000
    healthcheck:
      <<: *timing
      test: [CMD, sldc, ping, web]

  jobs:
    <<: *sldc
    command: [sldc, worker, jobs]
    healthcheck:
      <<: *timing
      test: [CMD, sldc, ping, jobs]

  timed:
    <<: *sldc
    command: [sldc, worker, timed]
    healthcheck:
      <<: *timing
      test: [CMD, sldc, ping, timed]

  beat:
    <<: *sldc
    command: [sldc, beat]
    healthcheck:
      <<: *timing
      test: [CMD, sldc, ping, beat]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: sldc
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, sldc]
      interval: 5s
      retries: 20

  # Nothing is kept in Redis: jobs are rows in the database, and are sent again if it loses them.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --maxmemory-policy, noeviction]
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      retries: 20

volumes:
  data:
  postgres:
