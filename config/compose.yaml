# s3lingo at http://s3lingo:9000 for other services, and at http://127.0.0.1:9000 for this host.
# Clients sign with the key "app" and APP_SECRET_KEY. A service that needs s3lingo can wait for it with
# `depends_on: { s3lingo: { condition: service_healthy } }`.
#
#   export APP_SECRET_KEY=... OBS_ACCESS_KEY=... OBS_SECRET_KEY=...
#   docker compose -f config/compose.yaml up
name: s3lingo
services:
  s3lingo:
    build: ..
    environment:
      - S3LINGO_CLIENTS__APP__ACCESS_KEY=app
      - S3LINGO_CLIENTS__APP__SECRET_KEY=${APP_SECRET_KEY:?}
      - S3LINGO_BACKENDS__STORE__DIALECT=obs
      - S3LINGO_BACKENDS__STORE__ENDPOINT=https://obs.eu-de.otc.t-systems.com
      - S3LINGO_BACKENDS__STORE__ACCESS_KEY=${OBS_ACCESS_KEY:?}
      - S3LINGO_BACKENDS__STORE__SECRET_KEY=${OBS_SECRET_KEY:?}
    ports:
      - "127.0.0.1:9000:9000"
    restart: unless-stopped
    # More than timeouts.drain.
    stop_grace_period: 30s
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
