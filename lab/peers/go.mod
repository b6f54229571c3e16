module github.com/st-rlfc/vlsf/lab/peers

go 1.26.0

require (
	github.com/klauspost/reedsolomon v1.14.2
	github.com/quic-go/quic-go v0.66.0
	github.com/st-rlfc/vlsf v0.0.0-00010101000000-000000000000
	golang.org/x/sys v0.51.0
)

require (
	github.com/cenkalti/backoff/v4 v4.3.0 // indirect
	github.com/gofrs/flock v0.13.1 // indirect
	github.com/klauspost/cpuid/v2 v2.3.0 // indirect
	golang.org/x/crypto v0.61.0 // indirect
	golang.org/x/net v0.65.0 // indirect
	golang.org/x/sync v0.25.0 // indirect
	golang.org/x/text v0.45.0 // indirect
	gonum.org/v1/gonum v0.17.0 // indirect
	google.golang.org/protobuf v1.36.12 // indirect
)

replace github.com/st-rlfc/vlsf => ../..
