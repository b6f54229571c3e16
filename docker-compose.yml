# sender ──(near)── relay ──(far)── receiver, with the live page and its sliders on http://127.0.0.1:8080.
# docs/how-to/compose.md lists the variables.

x-vlsf: &vlsf
  build:
    context: .
    args:
      BUILDER: ${VLSF_BUILDER:-golang:1.26}
  user: "65532:65532"
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 5s

x-health: &health
  test: [CMD, /vlsf, health, "127.0.0.1:8080"]
  interval: 2s
  timeout: 3s
  retries: 3

services:
  receiver:
    <<: *vlsf
    # Only the relay shares its network, and it stores nothing, so it asks for no token.
    command: [receive, --no-auth, "--http=:8080", "--relay-page=http://127.0.0.1:${VLSF_RELAY_PORT:-8081}"]
    networks: [far]
    ports: ["127.0.0.1:${VLSF_PORT:-8080}:8080"]
    healthcheck: *health
    restart: unless-stopped

  relay:
    <<: *vlsf
    command:
      - relay
      - --listen=:4747
      - --to=receiver:4747
      - --loss=${VLSF_LOSS:-20%}
      - --back-loss=${VLSF_LOSS:-20%}
      - --delay=${VLSF_DELAY:-25ms}
      - --back-delay=${VLSF_DELAY:-25ms}
      - --http=:8080
      - --control
    networks: [near, far]
    ports: ["127.0.0.1:${VLSF_RELAY_PORT:-8081}:8080"]
    healthcheck: *health
    restart: unless-stopped

  # Paced so that a run takes about two minutes. The restart begins the next.
  sender:
    <<: *vlsf
    command:
      - send
      - relay
      - --k=${VLSF_K:-8}
      - --code=${VLSF_CODE:-st-rlfc}
      - --m=${VLSF_M:-inf}
      - --assume-loss=${VLSF_LOSS:-20%}
      - --messages=${VLSF_MESSAGES:-20000}
      - --rate=${VLSF_RATE:-2400kbit}
      - --timeout=5s
    networks: [near]
    healthcheck:
      <<: *health
      test: [CMD, /vlsf, health, "relay:8080"]
    restart: unless-stopped

  # docker compose run --rm --user "$(id -u):$(id -g)" experiment
  experiment:
    <<: *vlsf
    profiles: [experiment]
    command:
      - send
      - relay
      - --k=${VLSF_K:-8}
      - --code=${VLSF_CODE:-st-rlfc}
      - --m=${VLSF_M:-inf}
      - --assume-loss=${VLSF_LOSS:-20%}
      - --messages=${VLSF_MESSAGES:-20000}
      - --out=/results/result.json
      - --report=/results/report.html
      - --check
    networks: [near]
    volumes: ["${VLSF_RESULTS:-./results}:/results"]
    depends_on: [relay, receiver]

networks:
  near:
    internal: true
  far:
