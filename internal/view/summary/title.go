package summary

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view"
)

// Title names an experiment's code and channel.
func Title(r *view.Result) string {
	p := r.Params
	title := fmt.Sprintf("%s, k = %d", view.CodeTitle(p), p.K)
	switch {
	case !r.OnNetwork():
		title += ", " + Losses(p.Losses, "loss")
	case p.Loss > 0:
		title += ", " + Losses(p.Losses, "emulated loss")
	}
	if p.Times != nil {
		title += fmt.Sprintf(", m = %d", len(p.Times))
	}
	if p.Epsilon > 0 {
		title += ", ε = " + text.Number(p.Epsilon, 3)
	}
	return title
}

// Losses describes an erasure process by the figures that it implies. Its Loss must be filled in.
func Losses(l experiment.Losses, noun string) string {
	words := text.Percent(l.Loss) + " " + noun
	burst := result.Number(l.Burst)
	if l.Gemodel != nil {
		burst = result.Number(l.Gemodel.MeanBurst())
	}
	switch {
	case l.Trace != nil:
		return words + " from " + fileName(l.Trace.Name)
	case view.Bursty(l) && l.Loss > 0 && burst.Defined():
		return words + " in bursts of " + number(burst, 3)
	}
	return words
}

func fileName(path string) string {
	const longestName = 40
	return text.Line(filepath.Base(path), longestName)
}

// extent continues the title with how much was measured, and how.
func extent(r *view.Result) string {
	if r.Measured == nil {
		return ""
	}
	messages := ": " + text.Counted(r.Measured.Messages, "message")
	if r.Link == nil {
		return messages + ", simulated"
	}
	transport := strings.ToUpper(string(r.Params.Transport))
	words := fmt.Sprintf("%s over %s in %s s", messages, transport, number(r.Link.Seconds, 3))
	if r.Params.Reverse {
		words += "\nIn reverse, from the listening end to the dialling end"
	}
	if r.Params.Rate > 0 {
		words += "\nPaced at " + text.ExactRate(float64(r.Params.Rate)) + untilTrip(r.Link.Path)
	}
	if r.Params.Interval > 0 {
		words += fmt.Sprint("\nA message every ", r.Params.Interval)
	}
	return words
}

// untilTrip says for how long a fixed pace held, if the circuit breaker ended it.
func untilTrip(p *result.Path) string {
	if p == nil || p.Overload == nil || p.Overload.TrippedAt == 0 {
		return ""
	}
	return fmt.Sprintf(" for %.1f s, and then slower", p.Overload.TrippedAt)
}
