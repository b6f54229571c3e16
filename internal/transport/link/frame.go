package link

import (
	"encoding/binary"

	"github.com/st-rlfc/vlsf/proto"
)

// With the QUIC transport, a DATAGRAM frame holds a counter, the body's length, the body and any padding.
const (
	frameCounterSize = 8
	frameHeaderSize  = frameCounterSize + 2
	// minSymbolFrame is the size to which a symbol's frame is padded, so that two do
	// not fit one packet. quic-go packs frames together, and they would be lost together.
	minSymbolFrame = quicPacketSize / 2
)

// beginFrame appends a frame's header to b. The caller appends the body, then calls endFrame.
func beginFrame(b []byte, counter uint64) []byte {
	b = binary.BigEndian.AppendUint64(b, counter)
	return binary.BigEndian.AppendUint16(b, 0)
}

// endFrame fills in the body's length, and pads a symbol.
func endFrame(frame []byte) []byte {
	body := frame[frameHeaderSize:]
	binary.BigEndian.PutUint16(frame[frameCounterSize:], uint16(len(body)))
	if body[0] != proto.KindSymbol {
		return frame
	}
	return append(frame, make([]byte, symbolPadding(len(body)))...)
}

func symbolPadding(bodySize int) int { return max(0, minSymbolFrame-frameHeaderSize-bodySize) }

// parseFrame returns a frame's counter and its body without padding. A malformed frame has no body.
func parseFrame(frame []byte) (counter uint64, body []byte) {
	if len(frame) < frameHeaderSize {
		return 0, nil
	}
	end := frameHeaderSize + int(binary.BigEndian.Uint16(frame[frameCounterSize:]))
	if end > len(frame) {
		return 0, nil
	}
	return binary.BigEndian.Uint64(frame), frame[frameHeaderSize:end]
}
