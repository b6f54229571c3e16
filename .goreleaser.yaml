# goreleaser release --snapshot --clean
version: 2
project_name: vlsf
builds:
  - main: ./cmd/vlsf
    env: [CGO_ENABLED=0]
    flags: [-trimpath]
    ldflags: ["-s -w -X main.version={{ .Version }}"]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64, arm]
    goarm: ["6"] # It runs on every later ARM too.
    ignore:
      - { goos: darwin, goarch: arm }
      - { goos: windows, goarch: arm }
archives:
  - formats: [tar.gz]
    format_overrides:
      - goos: windows
        formats: [zip]
    files: [LICENSE, README.md, docs/*, examples/*]
checksum:
  name_template: checksums.txt
changelog:
  disable: true
