package stacktest

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
)

var seeds = flag.Uint64("seeds", 300, "scenarios of the fault simulation")

// sometimes returns zero half of the time, and otherwise up to most.
func sometimes[T float64 | time.Duration](rng *rand.Rand, most T) T {
	return T(float64(rng.IntN(2)) * rng.Float64() * float64(most))
}

func randomFaults(rng *rand.Rand) faults {
	f := faults{
		loss:         sometimes(rng, 0.6),
		duplicate:    sometimes(rng, 0.3),
		corrupt:      sometimes(rng, 0.2),
		delay:        sometimes(rng, 200*ms),
		jitter:       sometimes(rng, 300*ms),
		blackout:     sometimes(rng, time.Second),
		blackoutSpan: sometimes(rng, 12*time.Second),
	}
	if rng.IntN(3) == 0 {
		f.burst = 2 + 15*rng.Float64()
	}
	if rng.IntN(3) == 0 {
		f.rate = 2e5 + 5e6*rng.Float64()
		f.queue = 5*ms + sometimes(rng, 100*ms)
	}
	return f
}

// varying adds, to half of all paths, some of the ways in which real ones change over time.
func varying(f faults, rng *rand.Rand) faults {
	if rng.IntN(2) == 0 {
		return f
	}
	f.hold = sometimes(rng, 50*ms)
	f.detour = sometimes(rng, 200*ms)
	f.detourAt = sometimes(rng, 2*time.Second)
	if loss := sometimes(rng, 1.0); loss > 0 {
		f.fade = fade{good: 300*ms + sometimes(rng, time.Second), bad: ms + sometimes(rng, 200*ms), loss: loss}
	}
	if f.rate > 0 {
		f.steps = []float64{1, 0.1 + rng.Float64(), 0.1 + 3*rng.Float64()}
		f.stepTime = 50*ms + sometimes(rng, time.Second)
		f.police = rng.IntN(3) == 0
	}
	return f
}

func randomScenario(seed uint64) scenario {
	rng := rand.New(rand.NewPCG(seed, 9))
	k := 1 + rng.IntN([]int{4, 12, 70}[rng.IntN(3)])
	s := scenario{
		Config: tx.Config{
			Code:       erasure.Code{K: k, Seed: seed},
			SymbolSize: 1 + rng.IntN(40),
			InFlight:   1 + rng.IntN(30),
			Window:     2 + rng.IntN(200),
		},
		seed:     seed,
		messages: 1 + rng.Uint64N(40),
		forward:  randomFaults(rng),
		back:     randomFaults(rng),
		emulated: channel.Independent(sometimes(rng, 0.4)),
	}
	if rng.IntN(3) == 0 {
		s.Rate = 5e4 + 5e6*rng.Float64()
	}
	switch rng.IntN(5) {
	case 0:
		s.Transfer = true
	case 1:
		s.Code.Kind = erasure.RLFC
	case 2:
		for n := range 1 + rng.IntN(5) {
			s.Schedule.Times = append(s.Schedule.Times, n*k+1+rng.IntN(k))
		}
		s.Schedule.Epsilon = sometimes(rng, 0.9)
	}
	if rng.IntN(3) == 0 {
		s.Code.Field = erasure.GF256
	}
	return s
}

// The rig checks the invariants on every datagram, and that the run ends with the right bytes.
func TestInvariantsHoldUnderRandomFaults(t *testing.T) {
	play(t, randomScenario(1855))  // a slow pace on a path without delay, where polls could starve the symbols
	play(t, randomScenario(36016)) // the same with a pace of six times the link's
	var late, rejected, duplicates, extra int
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s, rng := randomScenario(seed), rand.New(rand.NewPCG(seed, 10))
			s.forward = varying(s.forward, rng)
			s.back = varying(s.back, rng)
			b := play(t, s)
			late += int(b.late)
			rejected += b.ends[0].rejected
			duplicates += b.ends[1].duplicates
			for _, o := range b.outcomes {
				extra += o.Extra
			}
		})
	}
	if min(late, rejected, duplicates, extra) == 0 {
		t.Errorf("some fault never happened: %d late, %d rejected, %d duplicates, %d extra",
			late, rejected, duplicates, extra)
	}
}
