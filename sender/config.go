// Package sender is the transmitting end of a run.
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
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/proto"
)

// DefaultTimeout applies where Config.Timeout is zero.
const DefaultTimeout = 30 * time.Second

// minRate is the slowest pace, in bits a second, that leaves room for symbols beside the polls.
const minRate = 10_000

// Config says how to reach a receiver and how to use the path.
type Config struct {
	// Address is HOST or HOST:PORT.
	Address string
	// Token is the receiver's. Empty suits a receiver that asks for none.
	Token     string
	Transport proto.Transport
	// Rate fixes the pace in bits of IP packets a second. At zero the sender finds one; the least is 10,000.
	Rate float64
	// Timeout is the longest silence of the receiver, also while dialling.
	Timeout time.Duration
	// NoOffload sends each datagram through the kernel on its own.
	NoOffload bool

	// Channel, if set, erases symbols on purpose, as a function of ChannelSeed.
	Channel     channel.Model
	ChannelSeed uint64

	// Listen and Resolver, if set, stand in for net.ListenPacket and net.DefaultResolver.
	Listen   func(network, address string) (net.PacketConn, error)
	Resolver interface {
		LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error)
	}
}

// Experiment is a measurement: messages of seeded bytes, which the receiver checks.
type Experiment struct {
	Code       erasure.Code
	Schedule   erasure.Schedule
	SymbolSize int
	Messages   uint64
	// InFlight bounds the messages under way at once. At zero the sender picks a bound.
	InFlight int
	// Observe, if set, is called with each message's outcome, in order.
	Observe func(Outcome)
	// Stop, once closed, lets no more messages start. Those under way run to
	// their end, so that the result has no bias toward short ones.
	Stop <-chan struct{}
}

// Outcome is how one message ended.
type Outcome struct {
	Tau int
	// In a transfer, Extra symbols were sent beyond Tau on an idle link, and the message held so many Bytes of files.
	Extra, Bytes int
	// Failed is set if it was given up or terminated early.
	Failed bool
}

// Result is the totals of a run.
type Result struct {
	// Started counts all messages, and Messages those whose outcome is known.
	// They differ only after an error.
	Started, Messages uint64
	// TauSum is the sum of τ over Messages.
	TauSum uint64
	// Wrong counts the messages that decoded to other bytes.
	Wrong uint64
	// Account is nil if the run ended without the receiver's report.
	Account *proto.Account
	// Digests has the size and SHA-256 of each file of a transfer.
	Digests []*proto.Digest
	// K and SymbolSize are those in use, and InFlight is the bound that the receiver granted.
	K, SymbolSize, InFlight int
	RoundTrip               time.Duration
}

// MeanTau returns the mean of τ, which is NaN without a message.
func (r Result) MeanTau() float64 { return float64(r.TauSum) / float64(r.Messages) }

func (c Config) withDefaults() Config {
	c.Timeout = cmp.Or(c.Timeout, DefaultTimeout)
	if c.Channel == nil {
		c.Channel = channel.Independent(0)
	}
	return c
}

func (c Config) validate() error {
	switch err := c.Channel.Validate(); {
	case err != nil:
		return err
	case c.Channel.Loss() >= 1:
		return errors.New("the channel erases every symbol, so no message could end")
	case c.Rate != 0 && !(c.Rate >= minRate):
		return fmt.Errorf("the rate is %v bit/s, but must be at least %d", c.Rate, minRate)
	case c.Timeout < time.Millisecond || c.Timeout > proto.MaxTimeout:
		return fmt.Errorf("the timeout is %v, but must be from 1ms to %v", c.Timeout, proto.MaxTimeout)
	case c.Token != "":
		return link.CheckToken(c.Token)
	}
	return nil
}

// inFlightFor returns the bound that keeps a sender's messages within 32 MiB.
func inFlightFor(k, symbolSize int) int {
	return min(max(32<<20/(max(0, k*(symbolSize+k/8))+256), 2), proto.MaxInFlight)
}
