package stacktest

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/stats/timeline"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/receiver"
)

// auditEvidence counts a measurement's erasures and rank gains again, from what the witnesses saw.
func (b *rig) auditEvidence() {
	got := b.receiver.Evidence()
	opening := evidence.Opening(b.Code.K, b.Schedule)
	erased := make([]uint64, opening+1)
	gains := make([]evidence.Trials, len(got.Gains))
	rank, err := erasure.NewRank(b.Code)
	b.must(err)
	for message, w := range b.witnesses[:len(b.outcomes)] {
		rank.Reset(uint64(message))
		missing := opening
		for _, n := range w.arrived {
			deficit := b.Code.K - rank.Value()
			raised := rank.Add(n)
			if n <= opening {
				missing--
			}
			if n <= b.Code.Sources() || deficit == 0 {
				continue
			}
			trials := &gains[min(deficit, evidence.MaxDeficit)-1]
			trials.Count++
			if !raised {
				trials.Failed++
			}
		}
		if w.sent > 0 {
			erased[missing]++
		}
	}
	if !slices.Equal(got.Erased, erased) || !slices.Equal(got.Gains, gains) {
		b.fail("the evidence is not what crossed the wire")
	}
}

func TestCodeAgreesThroughBurstsAndReordering(t *testing.T) {
	const k = 3
	path := faults{loss: 0.3, burst: 8, duplicate: 0.1, delay: 5 * ms, jitter: 300 * ms}
	for _, c := range []tx.Config{{}, {Transfer: true}, {Schedule: erasure.Schedule{Times: []int{2, 6, 12}}}} {
		c.Code = erasure.Code{K: k, Seed: 1}
		c.SymbolSize = 8
		b := play(t, scenario{Config: c, messages: 20_000, forward: path, back: path})
		gains := b.receiver.Evidence().Gains
		if test := verdict.TestCode(
			theory.Space{K: k},
			gains,
		); verdict.OfCode(test, 1) != "agrees" || test.Parities < 10_000 ||
			b.late == 0 {
			t.Errorf("%+v, with %d late: %+v", c, b.late, test)
		}
		// At a larger k the chances are nearly those of vectors that may be zero.
		if test := verdict.TestCode(theory.Space{K: 20}, gains); verdict.OfCode(test, 1) != "disagrees" {
			t.Errorf("%+v passed for another code: %+v", c, test)
		}
	}
}

func TestBothEndsPlaceAFadeOnTheirTimelines(t *testing.T) {
	onNetwork(t, faults{delay: 10 * ms}, 1, func(t *testing.T, n *network) {
		wait := n.serve(receiver.Config{Once: true})
		seen := 0
		n.setTap(func(d *datagram) bool {
			seen++
			fading := n.now() > 2*time.Second && n.now() < 3*time.Second
			return !fading || !d.forward() || seen%4 == 0
		})
		c := n.sender()
		c.Rate = 500e3
		r := n.measure(c, experiment(1000))
		if err := wait(); err != nil {
			t.Fatal(err)
		}
		checkFade(t, r.Timeline, r.TauSum)
		checkFade(t, n.firstRun().Status().Timeline, r.TauSum)
	})
}

// checkFade expects losses from 2 s to 3 s alone, give or take the set-up, and a round trip of 20 ms.
func checkFade(t *testing.T, bins []timeline.Bin, symbols uint64) {
	t.Helper()
	var (
		tauSum, roundTrips  uint64
		lostInside, lostAll float64
	)
	for _, b := range bins {
		tauSum += b.TauSum
		roundTrips += b.RoundTrips
		lostAll += b.Sent - b.Arrived
		if b.Start > 1800*ms && b.Start < 3100*ms {
			lostInside += b.Sent - b.Arrived
		}
		if b.RoundTripSum != 20*ms*time.Duration(b.RoundTrips) {
			t.Errorf("%d round trips add up to %v", b.RoundTrips, b.RoundTripSum)
		}
	}
	if tauSum != symbols || roundTrips == 0 || lostInside < 100 || math.Abs(lostAll-lostInside) > 1e-6 {
		t.Errorf("%d of %d symbols, %d round trips, %v of %v losses in the fade",
			tauSum, symbols, roundTrips, lostInside, lostAll)
	}
}
