module github.com/st-rlfc/vlsf

go 1.26.0

require (
	github.com/cenkalti/backoff/v4 v4.3.0
	github.com/quic-go/quic-go v0.66.0
	golang.org/x/net v0.65.0
	golang.org/x/sys v0.51.0
	google.golang.org/protobuf v1.36.12
)

require golang.org/x/crypto v0.61.0 // indirect
