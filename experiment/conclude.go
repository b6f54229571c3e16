package experiment

import (
	"fmt"

	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/internal/text"
)

const (
	estimatedNote = "Theory is evaluated at the measured loss of %s, because symbols are missing " +
		"that no emulation erased (%s). The tests allow for that estimate."
	fittedNote = "The figures are those of a chain with the trace's loss and mean burst, which may be far " +
		"from the trace's own. Exact theory needs the trace itself, and no other losses."
	localNote = "Most missing symbols were late or dropped at one of the ends, and not lost on the path. " +
		"If an end could not keep up, a lower --rate avoids them."
	oldReceiverNote = "The receiver is too old to report rank gains and erased source symbols, so the code " +
		"and the path are not judged apart. Update it to get both verdicts."
)

// conclude sets a measurement beside theory, in d.
func (p *plan) conclude(d *result.Document, s sample) {
	if !p.beginConclusion(d, s) {
		return
	}
	if err := p.judgeTau(d); err != nil {
		d.Notes = append(d.Notes, fmt.Sprintf("There is no theory at the measured loss: %v.", err))
	} else {
		d.Theory.OnPathMeanTau = p.onPathMean(d.Measured, s.evidence)
	}
	p.judgeHalves(d, s)
	p.widenInterval(d, s.batchMeans)
	if a := s.account; d.Verdict == result.Disagrees && 2*(a.Late+a.Dropped) > a.Unplanned() {
		d.Notes = append(d.Notes, localNote)
	}
}

// beginConclusion puts the measurement in d without verdicts, and reports whether it can be judged.
func (p *plan) beginConclusion(d *result.Document, s sample) bool {
	d.Measured = p.measured(s)
	d.Verdict = result.NoTheory
	d.CodeVerdict = result.NoTheory
	d.PathVerdict = result.NoTheory
	return s.account != nil && d.Measured.Messages > 0
}

// judgeTau tests the histogram of τ, which the code and the path make together.
func (p *plan) judgeTau(d *result.Document) error {
	m := d.Measured
	h, err := p.hypothesisFor(*m.Symbols)
	if err != nil {
		return err
	}
	d.Theory = p.describe(h)
	if h.estimated {
		missing := text.Count(m.Symbols.Unplanned())
		d.Notes = append(d.Notes, fmt.Sprintf(estimatedNote, text.Percent(h.channel.Loss()), missing))
	}
	if p.onlyFitted(*m.Symbols) {
		d.Theory.Basis = result.Fitted
		d.Notes = append(d.Notes, fittedNote)
		return nil
	}
	d.Test, d.Verdict = verdict.Judge(h.Model, m)
	return nil
}

// onPathMean returns Theorem 3 on the measured erasures. It is undefined unless every
// n is a decoding time and every parity is random.
func (p *plan) onPathMean(m *result.Measured, counts *evidence.Counts) result.Number {
	if counts == nil || len(p.schedule.Times) > 0 || len(p.code.Parities) > 0 {
		return result.Undefined()
	}
	sentShare := 1 - float64(m.Histogram[0])/float64(m.Messages) // The rest were terminated early.
	return result.Number(sentShare * theory.SpaceOf(p.code).OnPath(p.erasedSources(counts), float64(m.Loss)))
}

// judgeHalves tests the code on its rank gains alone, and the path on its erasures alone.
func (p *plan) judgeHalves(d *result.Document, s sample) {
	if s.evidence == nil {
		d.CodeVerdict = result.Unreported
		d.PathVerdict = result.Unreported
		d.Notes = append(d.Notes, oldReceiverNote)
		return
	}
	p.judgeCode(d, s)
	if !p.onlyFitted(*s.account) {
		p.judgePath(d, s)
	}
}

func (p *plan) judgeCode(d *result.Document, s sample) {
	test := verdict.TestCode(theory.SpaceOf(p.code), s.evidence.Gains)
	// Designed parities are not random, so a run that never got past them has tested nothing.
	if test.Parities > 0 || len(p.code.Parities) == 0 {
		d.CodeTest = test
	}
	d.CodeVerdict = verdict.OfCode(d.CodeTest, 1)
	if s.wrong > 0 {
		d.CodeVerdict = result.Disagrees
	}
}

func (p *plan) judgePath(d *result.Document, s sample) {
	const leastShown = 1e-9 // of the law, as for that of τ
	assumed := p.channelMet(*s.account)
	law, err := theory.OpeningOf(assumed, evidence.Opening(p.code.K, p.schedule))
	if err != nil {
		d.Notes = append(d.Notes, fmt.Sprintf("The path cannot be judged: %v.", err))
		return
	}
	afterLoss := evidence.Trials{Count: s.account.AfterLoss, Failed: s.account.LostAfterLoss}
	d.PathTest = verdict.TestPath(assumed, law, s.evidence, afterLoss)
	d.PathVerdict = verdict.OfPath(d.PathTest, 1)
	if d.Theory == nil || !p.code.Kind.Systematic() {
		return
	}
	d.Theory.ErasedSources = result.ByTau[float64]{}
	for e, chance := range law.Erased {
		if chance >= leastShown {
			d.Theory.ErasedSources[e] = chance
		}
	}
}
