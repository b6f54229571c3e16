package experiment

import (
	"context"
	"errors"
	"net/netip"
	"time"

	"github.com/st-rlfc/vlsf/experiment/result"
)

// Method is a way to get a result.
type Method string

const (
	// ByTheory computes the exact figures, and measures nothing.
	ByTheory Method = "theory"
	// BySimulation tracks each message's rank without a network, on all cores.
	BySimulation Method = "simulation"
	// ByLoopback sends real bytes to a receiver on this machine.
	ByLoopback Method = "loopback"
	// ByRemote sends them to the receiver at Params.Address.
	ByRemote Method = "remote"
)

// command returns the command that uses a method, or "" for an unknown one.
func (m Method) command() string {
	return map[Method]string{ByTheory: "theory", BySimulation: "simulate", ByLoopback: "demo", ByRemote: "send"}[m]
}

func (m Method) scope() scope {
	switch m {
	case ByTheory:
		return modelScope
	case BySimulation:
		return runScope
	}
	return networkScope
}

// Options is what an experiment needs besides its parameters. None of it is
// recorded in the result. The zero value suits every method but ByRemote with a token.
type Options struct {
	// Token is the remote receiver's.
	Token string
	// Loopback, if set, supplies the receiver of ByLoopback once the parameters have
	// been found valid. Otherwise one is served in this process.
	Loopback func() (Peer, error)
	// Stop, once closed, lets no more messages start. Those under way end, and the
	// result is marked as interrupted. Work that has no partial result fails with ErrStopped.
	Stop <-chan struct{}
	// Progress, if set, is called at the start and as the work goes on, one call at a time.
	Progress func(Progress)
	// Observe, if set, is called by Run and Send with each message, in their order. On a network it holds up the run.
	Observe func(Message)
	// Overloaded, if set, is called when Params.Rate is first seen to be too high for the path, and when the
	// circuit breaker trips. It must not block. The points of a sweep may call it at the same time.
	Overloaded func(result.Overload)
	// Offer calls Waiting, if set, once the parameters have been found valid. It tells Refused,
	// if set, of each end that it turns away. That must not block.
	Waiting func()
	Refused func(from netip.AddrPort, cause error)
}

// Message is how one message of a run ended.
type Message struct {
	// Number counts from 0.
	Number uint64
	// Rounds counts the decoding times up to Tau.
	Tau, Rounds int
	// Failed is set if it was given up or terminated early.
	Failed bool
	// Start and Latency are as in sender.Outcome, and zero in a simulation.
	Start, Latency time.Duration
}

// Peer is a receiver to send to.
type Peer struct{ Address, Token string }

// Progress says how far some work has come. Total is negative if it is unknown.
type Progress struct {
	Unit        Unit
	Done, Total int64
}

// Unit is what a Progress counts.
type Unit string

// The units. Designing counts per cent of the search for a designed code.
const (
	Designing Unit = "designing"
	Messages  Unit = "messages"
	Bytes     Unit = "bytes"
	Points    Unit = "points"
)

// counter reports that work begins, and returns the function that adds to what is done.
func (o Options) counter(unit Unit, done, total int64) (add func(int64)) {
	add = func(more int64) {
		done += more
		if o.Progress != nil {
			o.Progress(Progress{Unit: unit, Done: done, Total: total})
		}
	}
	add(0)
	return add
}

// untilStop returns a context that also ends when o.Stop is closed.
func (o Options) untilStop(parent context.Context) (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(parent)
	go func() {
		select {
		case <-o.Stop:
			cancel(ErrStopped)
		case <-ctx.Done():
		}
	}()
	return ctx, func() { cancel(nil) }
}

// Run does one experiment, and gives up when ctx ends. With equal parameters and
// no real loss, every method but ByTheory gives the same τ for every message.
//
// The document is nil if the experiment never began, as after a [ParamError].
// Otherwise it holds what is known, even with an error.
func Run(ctx context.Context, by Method, p Params, o Options) (*result.Document, error) {
	stoppable, release := o.untilStop(ctx)
	defer release()
	plan, err := newPlan(stoppable, by, p, o)
	if err != nil {
		return nil, err
	}
	peer, hangUp, err := o.peer(by, p)
	if err != nil {
		return plan.document(), err
	}
	defer hangUp()
	d, err := plan.run(ctx, peer, o)
	if _, invalid := errors.AsType[*ParamError](err); invalid { // A deadline can turn out impossible at the handshake.
		return nil, err
	}
	return d, err
}

func (p *plan) run(ctx context.Context, peer Peer, o Options) (*result.Document, error) {
	if p.by.scope() == networkScope {
		return p.measure(ctx, peer, o)
	}
	ctx, release := o.untilStop(ctx)
	defer release()
	if p.by == BySimulation {
		return p.simulate(ctx, o)
	}
	return await(ctx, func() (*result.Document, error) { return p.theory(), nil })
}

// await returns what compute returns, or gives up when ctx ends. Exact theory
// cannot be interrupted and may take seconds, so it is then left to finish unread.
func await[T any](ctx context.Context, compute func() (*T, error)) (*T, error) {
	var (
		value *T
		err   error
	)
	done := make(chan struct{})
	go func() {
		defer close(done)
		value, err = compute()
	}()
	select {
	case <-done:
		return value, err
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
