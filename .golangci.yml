version: "2"
run:
  allow-serial-runners: true
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - forbidigo
    - gocognit
    - gocritic
    - intrange
    - lll
    - misspell
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usetesting
  settings:
    lll: {line-length: 120, tab-width: 4}
    forbidigo:
      forbid:
        - {pattern: '\.Unix(Milli|Micro|Nano)$', msg: the wall clock can step; keep a time.Time or a time.Duration}
        - {pattern: '^signal\.Ignore$', msg: it does not hold off Ctrl-C on Windows; use signal.Notify}
    gocognit:
      min-complexity: 30
    thelper:
      test: {begin: false}
      benchmark: {begin: false}
      tb: {begin: false, name: false}
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln, (*os.File).Close, (io.Closer).Close]
    depguard:
      rules:
        # Imports point one way: cmd, view, experiment, sender and receiver, transport, proto, erasure.
        erasure:
          files: ["**/erasure/**"]
          deny:
            - {pkg: github.com/st-rlfc/vlsf/proto, desc: imports point toward the code}
        below-transport:
          files: ["**/erasure/**", "**/proto/**"]
          deny:
            - {pkg: github.com/st-rlfc/vlsf/internal/transport, desc: imports point toward the code}
        below-the-ends:
          files: ["**/erasure/**", "**/proto/**", "**/internal/transport/**", "!$test"]
          deny:
            - {pkg: github.com/st-rlfc/vlsf/sender, desc: imports point toward the code}
            - {pkg: github.com/st-rlfc/vlsf/receiver, desc: imports point toward the code}
        below-experiment:
          files: ["**/erasure/**", "**/proto/**", "**/internal/transport/**", "**/sender/**", "**/receiver/**", "!$test"]
          deny:
            - {pkg: github.com/st-rlfc/vlsf/experiment, desc: imports point toward the code}
        below-view:
          files: ["!**/cmd/**", "!**/internal/view/**"]
          deny:
            - {pkg: github.com/st-rlfc/vlsf/internal/view, desc: imports point toward the code}
        pure:
          files: ["**/erasure/**", "**/internal/transport/tx/**", "**/internal/transport/rx/**", "!$test"]
          deny:
            - {pkg: net, desc: no I/O here}
            - {pkg: os, desc: no I/O here}
        sender:
          files: ["**/sender/**", "**/internal/transport/tx/**", "!$test"]
          deny:
            - {pkg: github.com/st-rlfc/vlsf/receiver, desc: the ends share only the protocol}
            - {pkg: github.com/st-rlfc/vlsf/internal/transport/rx, desc: the ends share only the protocol}
        receiver:
          files: ["**/receiver/**", "**/internal/transport/rx/**", "!$test"]
          deny:
            - {pkg: github.com/st-rlfc/vlsf/sender, desc: the ends share only the protocol}
            - {pkg: github.com/st-rlfc/vlsf/internal/transport/tx, desc: the ends share only the protocol}
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/st-rlfc/vlsf]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
