// Package experiment turns parameters into a result document: by theory, by
// simulation, over a link, or as a sweep of many points. It does all that the
// vlsf command does with an experiment.
//
// [Run] takes one [Params] and returns a [result.Document]. [Sweep.Run] does so
// for many points, [Send] for a file transfer and [Design] for a designed code.
package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/sender"
)

// Params is every parameter of an experiment. A field at zero takes its default,
// and one that does not apply, such as the seed in theory, is ignored.
//
// A field's tag gives its name in the document's configuration, which with - for _
// is also its flag. The tag "run" limits it to experiments that draw messages, and
// "network" to those that send them. With "timing" it applies to any that has an RTT.
// With "always" it is recorded even at zero.
type Params struct {
	// K is the number of source symbols in a message. The default is DefaultK.
	K    int          `param:"k,always"`
	Code erasure.Kind `param:"code,always"`
	// Field is the size of the field of the parities' coefficients: 2, the default and the paper's, or 256.
	Field int `param:"field,always"`
	// Losses are the emulated erasures.
	Losses

	// M asks for the best so many decoding times, with an error probability of at most Delta.
	// That is also the error target of the codes without feedback that theory compares.
	M     int     `param:"m"`
	Delta float64 `param:"delta"`
	// Deadline asks for the best decoding times whose last is answered that soon, in place of M.
	Deadline time.Duration `param:"deadline"`
	// RTT is the round trip to plan for. A run on a network takes the handshake's by default.
	RTT time.Duration `param:"rtt"`
	// AssumeLoss is the loss that M, Deadline and a designed code plan for, in place of the emulated one.
	AssumeLoss *float64 `param:"assume_loss"`
	// Times lists the decoding times. Without it, M and Deadline, every n from K on is one.
	Times []int `param:"times,always"`
	// Epsilon is the probability that a message is stopped at τ = 0.
	Epsilon float64 `param:"epsilon,always"`

	// Messages is the length of a run. The default is 20,000, and fewer above k = 32.
	Messages uint64 `param:"messages,run"`
	// Seed fixes the vectors and the emulated erasures. The default is random.
	Seed *uint64 `param:"seed,run"`

	// Address is the remote receiver's, as HOST or HOST:PORT.
	Address string `param:"address,network"`
	// SymbolSize is in bytes.
	SymbolSize int       `param:"symbol_size,network,timing,always"`
	Transport  Transport `param:"transport,network,timing,always"`
	// Rate fixes the pace. By default the sender finds one.
	Rate BitRate `param:"rate,network,timing,always"`
	// NoBreaker keeps Rate however much it overflows the path. Otherwise a circuit breaker slows the run then.
	NoBreaker bool `param:"no_breaker,network"`
	// Interval starts one message this often. By default they follow each other at once.
	Interval time.Duration `param:"interval,network"`
	// Reverse has the receiver send the messages, and this end receive them.
	Reverse bool `param:"reverse,network"`
	// Timeout is the longest silence of the peer.
	Timeout time.Duration `param:"timeout,network,always"`
	// InFlight bounds the messages under way. By default the sender picks a bound.
	InFlight int `param:"in_flight,network,always"`
	// Memory is the bytes within which the sender picks that bound. The default is sender.DefaultMemory.
	Memory int64 `param:"memory,network"`
	// NoOffload passes datagrams through the kernel one by one.
	NoOffload bool `param:"no_offload,network,always"`
}

// Defaults of Params.
const (
	DefaultK          = 8
	DefaultDelta      = 1e-3
	DefaultSymbolSize = 64
)

// Transport is how symbols, polls and feedback travel.
type Transport string

const (
	// UDP is sealed datagrams beside the QUIC connection, and the default.
	UDP Transport = "udp"
	// QUIC is DATAGRAM frames inside it.
	QUIC Transport = "quic"
)

// BitRate is bits a second, counted in whole IP packets.
type BitRate float64

// withDefaults fills in the parameters whose default depends on no other.
func (p Params) withDefaults() Params {
	p.K = cmp.Or(p.K, DefaultK)
	p.Field = cmp.Or(p.Field, erasure.GF2.Size())
	p.SymbolSize = cmp.Or(p.SymbolSize, DefaultSymbolSize)
	p.Transport = cmp.Or(p.Transport, UDP)
	p.Timeout = cmp.Or(p.Timeout, sender.DefaultTimeout)
	return p
}

// validated holds the rules between parameters. It returns p with its defaults,
// and without what the method or the other parameters leave unused.
func (p Params) validated(by Method) (Params, error) {
	p = p.withDefaults()
	p.clearBeyond(by.scope())
	plans := p.choosesTimes() || p.Code.TakesParities()
	lossIsUnknown := p.Loss == 0 && !p.bursty() && p.AssumeLoss == nil
	_, addressErr := udp.ParseTarget(p.Address, proto.DefaultPort)
	switch {
	case by.command() == "":
		return p, asInvalid(fmt.Errorf("the method %q is unknown", by))
	case p.Transport != "" && p.Transport != UDP && p.Transport != QUIC:
		return p, invalid("{Transport} must be udp or quic")
	case by == ByRemote && addressErr != nil:
		return p, asInvalid(addressErr)
	case by == ByLoopback && p.Address != "":
		return p, invalid("a receiver on loopback takes no {Address}")
	case p.M < 0:
		return p, invalid("{M} is negative")
	case !(p.Delta >= 0 && p.Delta < 1):
		return p, invalid("{Delta} is a probability, and must be below 1")
	case p.M > 0 && p.Times != nil:
		return p, invalid("{M} chooses the decoding times, and {Times} lists them: give one of the two")
	case by == ByRemote && plans && lossIsUnknown:
		return p, invalid("{M}, {Deadline} and {Code} designed need to know the link's loss: " +
			"add for instance {AssumeLoss} 10%")
	}
	if err := p.validateTiming(by); err != nil {
		return p, err
	}
	p.Delta = cmp.Or(p.Delta, DefaultDelta)
	if !p.choosesTimes() && p.Delta == DefaultDelta {
		p.Delta = 0
	}
	if !plans {
		p.AssumeLoss = nil
	}
	_, fieldErr := erasure.FieldOf(p.Field)
	schedule := erasure.Schedule{Times: p.Times, Epsilon: p.Epsilon}
	return p, asInvalid(errors.Join(fieldErr, p.code().Validate(), schedule.Validate()))
}

// code returns the code without its seed and parities. An unknown field counts as binary.
func (p Params) code() erasure.Code {
	field, _ := erasure.FieldOf(p.Field)
	return erasure.Code{Kind: p.Code, K: p.K, Field: field}
}

// choosesTimes reports whether Times follows from other parameters.
func (p Params) choosesTimes() bool { return p.M > 0 || p.Deadline > 0 }

// timed reports whether the parameters say what a message's latency is, even without a network.
func (p Params) timed() bool { return p.RTT > 0 }

func (p Params) validateTiming(by Method) error {
	onNetwork := by.scope() == networkScope
	switch trace := p.Trace.Describe(); {
	case p.RTT < 0 || p.Deadline < 0:
		return invalid("{RTT} and {Deadline} cannot be negative")
	case p.Deadline > 0 && (p.M > 0 || p.Times != nil):
		return invalid("{Deadline} chooses the decoding times: give it without {M} and {Times}")
	case p.Deadline > 0 && p.RTT == 0 && !onNetwork:
		return invalid("{Deadline} needs a round trip to plan for: add for instance {RTT} 50ms")
	case p.Deadline == 0 && p.RTT > 0 && onNetwork:
		return invalid("a run on a network measures its round trip, and takes {RTT} only to plan for {Deadline}")
	case !onNetwork && p.timed() && (p.SymbolSize < 1 || !(p.Rate >= 0)):
		return invalid("{SymbolSize} and {Rate} cannot be negative")
	case p.Reverse && trace != nil && trace.Packets > control.MaxReverseTrace:
		limit := text.Counted(control.MaxReverseTrace, "packet")
		return invalid("{Trace} is too long for {Reverse}: the limit is " + limit)
	}
	return asInvalid(control.CheckInterval(p.Interval))
}
