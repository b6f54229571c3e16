// Package proto defines what crosses the wire: the protobuf messages of the
// control stream and the layout of datagrams. docs/protocol.md is the
// specification.
package proto

//go:generate go run -C ../tools ./protogen ../proto/control.proto

import "time"

// Version is the version of the wire protocol.
const Version = 1

// DefaultPort is the receiver's UDP port unless one is given.
const DefaultPort = 4747

// Limits that both ends enforce.
const (
	// MaxSymbolSize keeps a sealed symbol within one UDP datagram.
	MaxSymbolSize = 65000
	// MaxMessages is the number of messages that a symbol's header can count.
	MaxMessages = 1 << 48
	// MaxInFlight is the most messages that may be in flight at once.
	MaxInFlight = 1 << 14
	// MaxFiles is the most files that a Setup lists. More travel in the messages.
	MaxFiles = 10_000
	// MaxStep is how far a transfer's symbols may run ahead of their message's latest answer.
	MaxStep = 1 << 16
	// MaxControlSize is the largest control message other than a Setup, in bytes.
	MaxControlSize = 1 << 20
	// MaxSetupSize is the largest Setup. It holds MaxFiles names of 255 bytes.
	MaxSetupSize = 3 << 20
	// MaxTimeout is the longest silence that a peer can be asked to wait out.
	MaxTimeout = time.Hour
)
