# Two pushd instances on a three-node NATS cluster; see docs/install.md.
name: pushd

x-pushd: &pushd
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  env_file: cluster.env
  environment:
    PUSHD_NATS_URL: nats://pushd:${NATS_PUSHD_PASSWORD:?}@nats-0:4222,nats://pushd:${NATS_PUSHD_PASSWORD:?}@nats-1:4222,nats://pushd:${NATS_PUSHD_PASSWORD:?}@nats-2:4222
    PUSHD_SMSC_PASSWORD: ${PUSHD_SMSC_PASSWORD:?}
    PUSHD_HTTP_USERS: ${PUSHD_HTTP_USERS:?}
  depends_on: [nats-0, nats-1, nats-2]
  restart: unless-stopped
  # Keep this 20 seconds above PUSHD_DRAIN_TIMEOUT.
  stop_grace_period: 60s
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-nats: &nats
  image: nats:2.12
  command: [--config, /etc/nats/nats.conf]
  restart: unless-stopped

x-nats-environment: &nats-environment
  NATS_PUSHD_PASSWORD: ${NATS_PUSHD_PASSWORD:?}
  NATS_MMSC_PASSWORD: ${NATS_MMSC_PASSWORD:?}
  NATS_ROUTE_PASSWORD: ${NATS_ROUTE_PASSWORD:?}
  NATS_ROUTES: '["nats://route:${NATS_ROUTE_PASSWORD:?}@nats-0:6222", "nats://route:${NATS_ROUTE_PASSWORD:?}@nats-1:6222", "nats://route:${NATS_ROUTE_PASSWORD:?}@nats-2:6222"]'

services:
  pushd-0:
    <<: *pushd
    ports: ["127.0.0.1:9280:9280"]
  pushd-1:
    <<: *pushd
    ports: ["127.0.0.1:9281:9280"]
  nats-0:
    <<: *nats
    environment:
      <<: *nats-environment
      NATS_SERVER_NAME: nats-0
    ports: ["127.0.0.1:4222:4222"]
    volumes: ["./nats.conf:/etc/nats/nats.conf:ro", "nats-0:/data"]
  nats-1:
    <<: *nats
    environment:
      <<: *nats-environment
      NATS_SERVER_NAME: nats-1
    ports: ["127.0.0.1:4223:4222"]
    volumes: ["./nats.conf:/etc/nats/nats.conf:ro", "nats-1:/data"]
  nats-2:
    <<: *nats
    environment:
      <<: *nats-environment
      NATS_SERVER_NAME: nats-2
    ports: ["127.0.0.1:4224:4222"]
    volumes: ["./nats.conf:/etc/nats/nats.conf:ro", "nats-2:/data"]

volumes:
  nats-0:
  nats-1:
  nats-2:
