# docker compose up --build --scale worker=4
# Set CLEARRISK_API_KEYS=name:key to require keys. See docs/operations.md.

x-clearrisk: &clearrisk
  build: .
  init: true
  restart: unless-stopped
  # Longer than CLEARRISK_DRAIN_SECONDS.
  stop_grace_period: 130s
  depends_on:
    redis:
      condition: service_healthy

x-timing: &timing
  interval: 10s
  timeout: 5s
  retries: 3
  start_period: 5m

services:
  api:
    <<: *clearrisk
    command: ["serve", "--host", "0.0.0.0", "--port", "8000", "--processes", "${API_PROCESSES:-2}"]
    environment:
      CLEARRISK_REDIS_URL: redis://redis:6379/0
      CLEARRISK_API_KEYS: ${CLEARRISK_API_KEYS:-}
      # The port is published on the host's loopback alone, and a foreign Host or Origin is still refused.
      CLEARRISK_ALLOW_UNAUTHENTICATED: "true"
      CLEARRISK_ALLOWED_HOSTS: api
    ports:
      - "127.0.0.1:8000:8000"
    healthcheck:
      <<: *timing
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/health/ready')"]

  worker:
    <<: *clearrisk
    command: ["worker", "--metrics-host", "0.0.0.0", "--metrics-port", "9100"]
    environment:
      CLEARRISK_REDIS_URL: redis://redis:6379/0
      CLEARRISK_THREADS: ${WORKER_THREADS:-1}
    healthcheck:
      <<: *timing
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:9100/metrics')"]

  redis:
    image: valkey/valkey:9
    restart: unless-stopped
    command: [
      "valkey-server",
      "--appendonly", "yes",
      "--appendfsync", "always",
      "--save", "",
      "--maxmemory-policy", "volatile-lru",
      "--rdbcompression", "no",
      "--maxmemory", "${REDIS_MEMORY:-4gb}",
    ]
    volumes:
      - redis-data:/data
    healthcheck:
      <<: *timing
      interval: 2s
      test: ["CMD-SHELL", "valkey-cli ping | grep -q PONG"]

volumes:
  redis-data:
