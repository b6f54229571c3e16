// Package sender is the end that sets all parameters. It dials, except in Offer, and transmits, except in a reverse
// run.
package sender

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/proto"
)

// DefaultTimeout applies where Config.Timeout is zero. It is 30 s.
const DefaultTimeout = control.DefaultTimeout

// DefaultMemory applies where Config.Memory is zero. A transfer with a long list of files takes a quarter of it.
const DefaultMemory = 128_000_000

const (
	// messageOverhead is the bytes of bookkeeping that are counted for each message in flight.
	messageOverhead = 256
	// minDefaultInFlight lets one message fill the link while another waits for its answer.
	minDefaultInFlight = 2
)

// Config says how to reach a receiver and how to use the path.
type Config struct {
	// Address is HOST or HOST:PORT.
	Address string
	// Token is the receiver's. Empty suits a receiver that asks for none.
	Token     string
	Transport proto.Transport
	// Rate fixes the pace in bits of IP packets a second. At zero the sender finds one; the least is 10,000.
	Rate float64
	// NoBreaker keeps Rate however much it overflows the path. Otherwise lasting,
	// heavy overflow trips a circuit breaker, and the sender finds a pace below Rate.
	NoBreaker bool
	// Overloaded, if set, is called when Rate is first seen to be too high,
	// and when the breaker trips. It must not block.
	Overloaded func(Overload)
	// Timeout is the longest silence of the receiver, also while dialling.
	Timeout time.Duration
	// Memory bounds the bytes of the messages in flight, unless their number is given.
	// A run takes only what its path needs.
	Memory int64
	// NoOffload sends each datagram through the kernel on its own.
	NoOffload bool

	// Channel, if set, erases symbols on purpose, as a function of ChannelSeed.
	Channel     channel.Model
	ChannelSeed uint64

	// Refused, if set, is told of each end that Offer turns away. It must not block.
	Refused func(from netip.AddrPort, cause error)

	// Listen and Resolver, if set, stand in for net.ListenPacket and net.DefaultResolver.
	Listen   func(network, address string) (net.PacketConn, error)
	Resolver interface {
		LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error)
	}
}

func (c Config) withDefaults() Config {
	c.Timeout = cmp.Or(c.Timeout, DefaultTimeout)
	c.Memory = cmp.Or(c.Memory, DefaultMemory)
	if c.Channel == nil {
		c.Channel = channel.Independent(0)
	}
	return c
}

func (c Config) validate() error {
	if err := cmp.Or(c.Channel.Validate(), control.CheckRate(c.Rate)); err != nil {
		return err
	}
	switch {
	case c.Channel.Loss() >= 1:
		return errors.New("the channel erases every symbol, so no message could end")
	case c.Timeout < time.Millisecond || c.Timeout > proto.MaxTimeout:
		return fmt.Errorf("the timeout is %v, but must be from 1ms to %v", c.Timeout, proto.MaxTimeout)
	case c.Memory < 0:
		return errors.New("the memory limit is negative")
	case c.Token != "":
		return link.CheckToken(c.Token)
	}
	return nil
}

// setup returns the part of a set-up that measurements and transfers share.
func (c Config) setup(code erasure.Code, symbolSize int) control.Setup {
	return control.Setup{
		Transport:     control.TransportName(c.Transport),
		Code:          code,
		SymbolSize:    symbolSize,
		Timeout:       c.Timeout,
		Channel:       c.Channel,
		TimedFeedback: true,
	}
}

// defaultInFlight returns how many messages fit the memory, each with k symbols and their vectors.
func (c Config) defaultInFlight(k, symbolSize int) int {
	vectorSize := k / 8
	messageSize := max(0, k*(symbolSize+vectorSize)) + messageOverhead // The sizes may not be valid.
	return c.fitting(int64(messageSize))
}

// fitting returns how many messages of a size fit the memory.
func (c Config) fitting(messageSize int64) int {
	return int(min(max(c.Memory/messageSize, minDefaultInFlight), proto.MaxInFlight))
}
