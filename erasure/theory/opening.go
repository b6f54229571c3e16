package theory

import (
	"fmt"

	"github.com/st-rlfc/vlsf/erasure/channel"
)

// Opening is what a channel does to the first n symbols of a message, whatever the code.
type Opening struct {
	// Erased[e] is the chance that e of them are erased.
	Erased []float64
	// NextErased is the chance that symbol n + 1 is erased, given that one of them was.
	NextErased float64
}

// OpeningOf returns the exact law of a channel's first n ≥ 1 symbols.
func OpeningOf(ch channel.Model, n int) (Opening, error) {
	if err := ch.Validate(); err != nil {
		return Opening{}, err
	}
	switch model := ch.(type) {
	case channel.Independent:
		return Opening{Erased: sourceDeficits(n, ch.Loss()), NextErased: ch.Loss()}, nil
	case channel.GilbertElliott:
		return chainOpening(model, n), nil
	case *channel.Trace:
		return traceOpening(newRecording(model), n), nil
	}
	return Opening{}, fmt.Errorf("there is no exact theory for a channel of type %T", ch)
}

// chainOpening steps the chain on (erasures, channel state).
func chainOpening(g channel.GilbertElliott, n int) Opening {
	good, bad := make([]float64, n+1), make([]float64, n+1) // by erasures so far
	good[0], bad[0] = 1-g.Bad(), g.Bad()
	for sent := 1; sent <= n; sent++ {
		for e := sent; e >= 0; e-- {
			inGood := good[e] * (1 - g.LossInGood)
			inBad := bad[e] * (1 - g.LossInBad)
			if e > 0 {
				inGood += good[e-1] * g.LossInGood
				inBad += bad[e-1] * g.LossInBad
			}
			if inGood+inBad < negligible {
				inGood, inBad = 0, 0
			}
			good[e] = inGood*(1-g.ToBad) + inBad*g.ToGood
			bad[e] = inGood*g.ToBad + inBad*(1-g.ToGood)
		}
	}
	o := Opening{Erased: make([]float64, n+1)}
	for e := range o.Erased {
		o.Erased[e] = good[e] + bad[e]
	}
	o.NextErased = (total(good[1:])*g.LossInGood + total(bad[1:])*g.LossInBad) / total(o.Erased[1:])
	return o
}

// traceOpening counts over every starting packet.
func traceOpening(r *recording, n int) Opening {
	o := Opening{Erased: make([]float64, n+1)}
	var nextErased float64
	for start := range r.packets {
		erased := r.erased(start, n)
		o.Erased[erased]++
		if erased > 0 {
			nextErased += float64(r.erased(start+n, 1))
		}
	}
	o.NextErased = nextErased / total(o.Erased[1:])
	for e := range o.Erased {
		o.Erased[e] /= float64(r.packets)
	}
	return o
}
