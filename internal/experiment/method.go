package experiment

import (
	"context"
	"sync/atomic"

	"github.com/st-rlfc/vlsf/internal/result"
)

// Method is a way to get a plan's document. When ctx ends, it gives up.
type Method func(ctx context.Context, p *Plan) (*result.Document, error)

// ByTheory is the Method that measures nothing.
func ByTheory(_ context.Context, p *Plan) (*result.Document, error) { return p.Theory(), nil }

// BySimulation is the Method without a network.
func BySimulation(ctx context.Context, p *Plan) (*result.Document, error) {
	d, err := p.Simulate(ctx, new(atomic.Uint64))
	if d.Interrupted {
		return nil, context.Cause(ctx)
	}
	return d, err
}

// Against returns the Method that measures with a receiver, and credits the given command.
func Against(peer Peer, command string) Method {
	return func(ctx context.Context, p *Plan) (*result.Document, error) {
		d, err := p.Measure(ctx, nil, peer, new(atomic.Uint64))
		d.Command = command
		return d, err
	}
}
