package experiment

import (
	"cmp"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
)

// addBaselines says what other schemes would take on the channel of a hypothesis.
// A figure that lies beyond the limits of theory stays undefined.
func (p *plan) addBaselines(t *result.Theory, h hypothesis) {
	k, delta := p.code.K, cmp.Or(p.params.Delta, DefaultDelta)
	arq := theory.SelectiveRepeat(k, h.channel.Loss())
	t.IdealMeanTau = result.Undefined()
	t.Baselines = &result.Baselines{
		Delta:           result.Number(delta),
		FixedLength:     result.Undefined(),
		FixedLengthMDS:  result.Undefined(),
		BinaryMeanTau:   result.Number(theory.STRLFC(k, h.channel.Loss())),
		ARQSymbols:      result.Number(arq.Symbols),
		ARQRounds:       result.Number(arq.Rounds),
		ARQFeedbackBits: result.Number(arq.FeedbackBits),
	}
	if random, err := p.randomLinear(h); err == nil {
		t.Baselines.FixedLength = fixedLength(random, delta)
	}
	ideal, err := theory.Ideal(k, h.channel)
	if err == nil {
		ideal, err = ideal.With(p.schedule)
	}
	if err == nil {
		t.IdealMeanTau = result.Number(ideal.Mean())
		t.Baselines.FixedLengthMDS = fixedLength(ideal, delta)
	}
}

// randomLinear returns the law of the plan's code, with random parities in place of any designed ones.
func (p *plan) randomLinear(h hypothesis) (*theory.Distribution, error) {
	if !p.code.Kind.TakesParities() {
		return h.Tau, nil
	}
	return theory.New(erasure.Code{K: p.code.K}, h.channel)
}

func fixedLength(tau *theory.Distribution, delta float64) result.Number {
	length, err := tau.FixedLength(delta)
	if err != nil {
		return result.Undefined()
	}
	return result.Number(length)
}
