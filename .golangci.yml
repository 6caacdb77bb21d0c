version: "2"

run:
  tests: true
  allow-parallel-runners: true
  timeout: 15m

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - errorlint
    - gocritic
    - nolintlint
    - revive
    - unconvert
    - unparam
    # misspell stays off: the project writes British English.
  settings:
    depguard:
      rules:
        codecs:
          list-mode: lax
          files:
            - "**/mms/*.go"
            - "**/wsppush/*.go"
            - "**/wdp/*.go"
            - "**/sms/*.go"
            - "**/dcs/*.go"
            - "**/internal/codec/**"
            - "!$test"
          deny:
            - { pkg: net$, desc: "a codec knows no I/O" }
            - { pkg: net/http, desc: "a codec knows no I/O" }
            - { pkg: os, desc: "a codec knows no I/O" }
            - { pkg: github.com/nats-io, desc: "a codec knows no I/O" }
            - { pkg: github.com/pushd/pushd/bus, desc: "a codec knows no I/O" }
            - { pkg: github.com/pushd/pushd/internal/config, desc: "a codec knows no I/O" }
        values:
          list-mode: lax
          files:
            - "**/internal/config/*.go"
            - "**/internal/delivery/job/*.go"
            - "**/internal/delivery/route/*.go"
            - "**/internal/delivery/decide/*.go"
            - "**/internal/delivery/admit/*.go"
            - "!$test"
          deny:
            - { pkg: net/http, desc: "settings, pushes and decisions know no NATS, HTTP or Prometheus" }
            - { pkg: github.com/nats-io, desc: "settings, pushes and decisions know no NATS, HTTP or Prometheus" }
            - { pkg: github.com/prometheus, desc: "settings, pushes and decisions know no NATS, HTTP or Prometheus" }
            - { pkg: github.com/pushd/pushd/internal/jet, desc: "settings, pushes and decisions know no NATS, HTTP or Prometheus" }
            - { pkg: github.com/pushd/pushd/internal/observe, desc: "settings, pushes and decisions know no NATS, HTTP or Prometheus" }
        bearers:
          list-mode: lax
          files:
            - "**/internal/bearer/**"
            - "!$test"
          allow:
            - github.com/pushd/pushd/internal/delivery/job
          deny:
            - { pkg: github.com/nats-io, desc: "a bearer knows nothing of the store" }
            - { pkg: github.com/pushd/pushd/internal/jet, desc: "a bearer knows nothing of the store" }
            - { pkg: github.com/pushd/pushd/internal/delivery, desc: "of the core, a bearer knows only the job" }
            - { pkg: github.com/pushd/pushd/internal/intake, desc: "imports point from intake to delivery to bearer" }
            - { pkg: github.com/pushd/pushd/internal/daemon, desc: "imports point from intake to delivery to bearer" }
            - { pkg: github.com/pushd/pushd/internal/tool, desc: "imports point from intake to delivery to bearer" }
        delivery:
          list-mode: lax
          files:
            - "**/internal/delivery/**"
            - "!$test"
          deny:
            - { pkg: github.com/pushd/pushd/smpp, desc: "delivery knows a bearer only by its interface" }
            - { pkg: github.com/pushd/pushd/internal/bearer/smsc, desc: "delivery knows a bearer only by its interface" }
            - { pkg: github.com/pushd/pushd/internal/bearer/udp, desc: "delivery knows a bearer only by its interface" }
            - { pkg: github.com/pushd/pushd/internal/bearer/transfer, desc: "delivery knows a bearer only by its interface" }
            - { pkg: github.com/pushd/pushd/internal/bearer/transports, desc: "delivery knows a bearer only by its interface" }
            - { pkg: github.com/pushd/pushd/internal/bearer/emulator, desc: "delivery knows a bearer only by its interface" }
            - { pkg: github.com/pushd/pushd/internal/bearer/modem, desc: "delivery knows a bearer only by its interface" }
            - { pkg: github.com/pushd/pushd/internal/bearer/ims, desc: "delivery knows a bearer only by its interface" }
            - { pkg: github.com/pushd/pushd/internal/bearer/framing, desc: "delivery knows a bearer only by its interface" }
            - { pkg: github.com/pushd/pushd/internal/jet/natsjs, desc: "delivery knows JetStream only by the store" }
            - { pkg: github.com/pushd/pushd/internal/jet/embedded, desc: "delivery knows JetStream only by the store" }
            - { pkg: github.com/nats-io/nats.go/jetstream, desc: "delivery knows JetStream only by the store" }
            - { pkg: net/http, desc: "imports point from intake to delivery to bearer" }
            - { pkg: github.com/pushd/pushd/internal/intake, desc: "imports point from intake to delivery to bearer" }
            - { pkg: github.com/pushd/pushd/internal/daemon, desc: "imports point from intake to delivery to bearer" }
            - { pkg: github.com/pushd/pushd/internal/tool, desc: "imports point from intake to delivery to bearer" }
        jet:
          list-mode: lax
          files:
            - "**/internal/jet/**"
            - "!$test"
          deny:
            - { pkg: github.com/pushd/pushd/internal/delivery, desc: "the store lies below all that uses it" }
            - { pkg: github.com/pushd/pushd/internal/bearer, desc: "the store lies below all that uses it" }
            - { pkg: github.com/pushd/pushd/internal/intake, desc: "the store lies below all that uses it" }
            - { pkg: github.com/pushd/pushd/internal/daemon, desc: "the store lies below all that uses it" }
            - { pkg: github.com/pushd/pushd/internal/tool, desc: "the store lies below all that uses it" }
        intake:
          list-mode: lax
          files:
            - "**/internal/intake/**"
            - "!$test"
          deny:
            - { pkg: github.com/pushd/pushd/internal/bearer/smsc, desc: "an intake reaches a bearer only through the bus" }
            - { pkg: github.com/pushd/pushd/internal/bearer/udp, desc: "an intake reaches a bearer only through the bus" }
            - { pkg: github.com/pushd/pushd/internal/bearer/transfer, desc: "an intake reaches a bearer only through the bus" }
            - { pkg: github.com/pushd/pushd/internal/bearer/transports, desc: "an intake reaches a bearer only through the bus" }
            - { pkg: github.com/pushd/pushd/internal/bearer/emulator, desc: "an intake reaches a bearer only through the bus" }
            - { pkg: github.com/pushd/pushd/internal/bearer/modem, desc: "an intake reaches a bearer only through the bus" }
            - { pkg: github.com/pushd/pushd/internal/bearer/ims, desc: "an intake reaches a bearer only through the bus" }
            - { pkg: github.com/pushd/pushd/internal/daemon, desc: "an intake reaches a bearer only through the bus" }
        product:
          list-mode: lax
          files:
            - "**/cmd/**"
            - "**/internal/**"
            - "!**/internal/testing/**"
            - "!**/smpp/internal/testkit/**"
            - "!$test"
          deny:
            - { pkg: github.com/pushd/pushd/internal/testing, desc: "only tests and the benchmark use the test helpers" }
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    generated: strict
    paths:
      - node_modules
    rules:
      # Where a Close matters, as after writing a file, check it all the same.
      - linters: [errcheck]
        text: 'Error return value of `(.*\.Close|os\.RemoveAll|fmt\.Fprint(f|ln)?)` is not checked'

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
