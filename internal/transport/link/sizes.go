package link

import (
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/seal"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

const (
	// quicTagSize is the size of a QUIC packet's authentication tag.
	quicTagSize = 16
	// quicOverhead is what a packet usually holds besides a DATAGRAM frame's data: its
	// first byte, connection id and number, the frame's type and length, and the tag.
	quicOverhead = 1 + 4 + 2 + 3 + quicTagSize
	// maxQUICBody is the largest body that quic-go takes for a DATAGRAM frame. It
	// allows for the first byte, the longest connection id and the tag.
	maxQUICBody = quicPacketSize - (1 + 20 + quicTagSize) - frameHeaderSize
	// maxQUICWindow is half of the 128 queued frames past which quic-go drops them without a count.
	maxQUICWindow = 64
)

// Overhead returns what an IP packet holds besides a datagram's body.
func (c *Conn) Overhead() int { return c.path.Load().Headers() + framing(c.inQUIC) }

func framing(inQUIC bool) int {
	if inQUIC {
		return quicOverhead + frameHeaderSize
	}
	return seal.Overhead
}

// PacketSize returns the size of the IP packet that holds a symbol of a size.
func (c *Conn) PacketSize(symbolSize int) int {
	return c.path.Load().Headers() + payloadSize(c.inQUIC, symbolSize)
}

// IPv4PacketSize is PacketSize without a connection.
func IPv4PacketSize(inQUIC bool, symbolSize int) int {
	return udp.IPv4Headers + payloadSize(inQUIC, symbolSize)
}

// payloadSize returns what a symbol takes of a UDP datagram.
func payloadSize(inQUIC bool, symbolSize int) int {
	size := bodySize(symbolSize) + framing(inQUIC)
	if inQUIC {
		size += symbolPadding(bodySize(symbolSize))
	}
	return size
}

// FullBody returns the largest body of an IP packet of a size, whether or not the path carries it.
func (c *Conn) FullBody(packet int) int {
	if c.inQUIC {
		return maxQUICBody
	}
	return packet - c.Overhead()
}

// Padding returns what is added to a symbol's body of a size, besides Overhead.
func (c *Conn) Padding(size int) int {
	if c.inQUIC {
		return symbolPadding(size)
	}
	return 0
}

// Window returns how many datagrams with bodies of a size this end can queue,
// if the socket is shared by that many runs.
func (c *Conn) Window(size, runs int) int {
	inSocket := c.endpoint.socket.Capacity(size+c.Overhead()) / runs
	inHalfInbox := InboxSize / 2 / (size + datagramStructSize)
	window := min(inSocket, inHalfInbox)
	if c.inQUIC {
		window = min(window, maxQUICWindow)
	}
	return max(window, control.MinWindow)
}
