# Needs API_KEYS and SERVER_PASSWORD, in the environment or in deploy/.env. See docs/operations.md.
name: account-lifecycle

x-settings: &settings
  DATABASE_URL: postgres://accounts:${SERVER_PASSWORD:?set SERVER_PASSWORD}@postgres:5432/accounts
  REDIS_URL: redis://:${SERVER_PASSWORD}@redis:6379
  AMQP_URL: amqp://accounts:${SERVER_PASSWORD}@rabbitmq:5672
  API_KEYS: ${API_KEYS:?set API_KEYS}
  PUBLIC_URL: ${PUBLIC_URL:-http://localhost:8080}

x-service: &service
  build: { context: .., dockerfile: deploy/Dockerfile }
  init: true
  restart: unless-stopped
  # Time for a function in flight, and then for an ACID request.
  stop_grace_period: 30s
  depends_on:
    postgres: { condition: service_healthy }
    redis: { condition: service_started }
    rabbitmq: { condition: service_started }

services:
  web:
    <<: *service
    environment: { <<: *settings, ROLE: web }
    ports: ['127.0.0.1:8080:8080']

  worker:
    <<: *service
    environment: { <<: *settings, ROLE: worker, PORT: '8081' }

  postgres:
    image: postgres:18
    restart: unless-stopped
    # Otherwise a refused duplicate would put its e-mail address into the server's log.
    command: postgres -c log_error_verbosity=terse
    environment:
      POSTGRES_USER: accounts
      POSTGRES_PASSWORD: ${SERVER_PASSWORD}
    volumes: ['postgres:/var/lib/postgresql']
    healthcheck:
      test: pg_isready -h 127.0.0.1 -U accounts
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    # The cache holds personal data, so none of it goes to disk.
    command: ['redis-server', '--save', '', '--requirepass', '${SERVER_PASSWORD}']

  rabbitmq:
    image: rabbitmq:4
    restart: unless-stopped
    # RabbitMQ files its data under its host name.
    hostname: rabbitmq
    environment:
      RABBITMQ_DEFAULT_USER: accounts
      RABBITMQ_DEFAULT_PASS: ${SERVER_PASSWORD}
    volumes: ['rabbitmq:/var/lib/rabbitmq']

volumes:
  postgres:
  rabbitmq:
