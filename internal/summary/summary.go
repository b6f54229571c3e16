// Package summary prints result documents for a terminal.
package summary

import (
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/text"
)

const (
	screenWidth = 80
	labelWidth  = 10
)

type page struct{ strings.Builder }

// item writes a labelled sentence, folded to the screen's width.
func (p *page) item(label, sentence string) {
	line := fmt.Sprintf("%-*s", labelWidth-1, label)
	for word := range strings.FieldsSeq(sentence) {
		if length := len([]rune(line)); length > labelWidth && length+len([]rune(word)) >= screenWidth {
			fmt.Fprintln(p, line)
			line = strings.Repeat(" ", labelWidth-1)
		}
		line += " " + word
	}
	fmt.Fprintln(p, line)
}

// Of returns the summary of a document, or "" if it holds no figures.
func Of(d *result.Document) string {
	if d.Theory == nil && d.Measured == nil {
		return ""
	}
	p := &page{}
	fmt.Fprintf(p, "%s%s\n", Title(d.Config), extent(d))
	p.means(d)
	p.histogram(d)
	if d.Theory != nil && d.Theory.Times != nil {
		p.item("Times", strings.ReplaceAll(text.List(d.Theory.Times), ",", " "))
	}
	if d.Measured == nil {
		p.spread(d.Theory)
	} else {
		p.counts(d)
		p.item("Verdict", Verdict(d))
	}
	for _, note := range d.Notes {
		p.item("Note", note)
	}
	if repeat := d.Repeat(); repeat != "" {
		fmt.Fprintf(p, "%-*s%s\n", labelWidth, "Repeat", repeat)
	}
	return p.String()
}

// CodeName returns a code's name as the paper writes it.
func CodeName(kind erasure.Kind) string {
	return strings.ToUpper(kind.String())
}

// Title names an experiment's code and channel.
func Title(c *result.Config) string {
	title := fmt.Sprintf("%s, k = %d", CodeName(c.Code), c.K)
	switch {
	case c.Wire == nil:
		title += ", " + text.Percent(c.Loss) + " loss"
	case c.Loss > 0:
		title += ", " + text.Percent(c.Loss) + " emulated loss"
	}
	if c.Epsilon > 0 {
		title += ", ε = " + text.Number(c.Epsilon, 3)
	}
	return title
}

func extent(d *result.Document) string {
	if d.Measured == nil {
		return ""
	}
	s := ": " + text.Count(d.Measured.Messages)
	if d.Interrupted {
		s += " of " + text.Count(d.Config.Messages)
	}
	if d.Link == nil {
		return s + " messages, simulated"
	}
	s += fmt.Sprintf(" messages over %s in %s s", strings.ToUpper(d.Config.Transport), number(d.Link.Seconds, 3))
	if d.Config.Rate > 0 {
		s += fmt.Sprintf("\nPaced at %s (%s bit/s)", text.Rate(d.Config.Rate), text.Count(int64(d.Config.Rate)))
	}
	return s
}

func number(n result.Number, digits int) string {
	if !n.Defined() {
		return "undefined"
	}
	return text.Number(float64(n), digits)
}

func (p *page) means(d *result.Document) {
	k, t := float64(d.Config.K), d.Theory
	row := func(label string, mean result.Number, remark string) {
		if mean.Defined() {
			fmt.Fprintln(p, strings.TrimRight(fmt.Sprintf("  %-22s%11.4f%9.4f  %s", label, mean, k/float64(mean), remark), " "))
		}
	}
	fmt.Fprintf(p, "\n%35s%9s\n", "E[τ]", "rate")
	if m := d.Measured; m != nil && m.CI95[0].Defined() {
		row("measured", m.MeanTau, fmt.Sprintf("95%% interval %.4f to %.4f", m.CI95[0], m.CI95[1]))
	} else if m != nil {
		row("measured", m.MeanTau, "")
	}
	if t == nil {
		return
	}
	own := TheoryName(d)
	row(own, t.MeanTau, fmt.Sprintf("%.1f%% of the capacity %s", 100*(1-t.Backoff), number(t.Capacity, 4)))
	for _, other := range []struct {
		name string
		mean result.Number
	}{{theorem3, t.STRLFCMeanTau}, {theorem1, t.DevassyMeanTau}} {
		if other.name != own {
			row(other.name, other.mean, "")
		}
	}
	row("converse (Theorem 2)", t.ConverseMeanTau, "no zero-error code does better")
}

const (
	theorem1 = "Devassy (RLFC)"
	theorem3 = "Theorem 3 (ST-RLFC)"
)

// TheoryName says where a document's theory comes from.
func TheoryName(d *result.Document) string {
	switch c := d.Config; {
	case c.Times != nil && c.Code == erasure.STRLFC:
		return "Theorem 4"
	case c.Times != nil:
		return "exact, these times"
	case c.Epsilon > 0:
		return "exact, with ε"
	case c.Code == erasure.RLFC:
		return theorem1
	}
	return theorem3
}

func (p *page) spread(t *result.Theory) {
	q := t.Quantiles
	p.item("Spread", fmt.Sprintf("variance %s; median %d; 90%% end by %d, 99%% by %d, 99.9%% by %d", number(t.Variance, 5), q["0.5"], q["0.9"], q["0.99"], q["0.999"]))
	p.item("Errors", "probability "+number(t.ErrorProbability, 4))
	p.item("Feedback", number(t.FeedbackBits, 4)+" bits a message")
}

func (p *page) counts(d *result.Document) {
	m := d.Measured
	if m.Symbols != nil {
		p.item("Symbols", Symbols(d))
	}
	if m.Messages == 0 {
		return
	}
	checked := " decoded"
	if d.Link != nil && m.Symbols != nil {
		checked = " decoded and checked, " + text.Count(m.Wrong) + " wrong"
	}
	p.item("Messages", fmt.Sprintf("%s%s; %s feedback bits each", text.Count(m.Messages-m.Failed), checked, number(m.FeedbackBits, 3)))
	if d.Theory != nil && (m.Failed > 0 || d.Theory.ErrorProbability > 0) {
		p.item("Errors", fmt.Sprintf("%s failed: %s (95%% interval %s to %s), theory %s", text.Count(m.Failed),
			number(m.ErrorRate, 3), number(m.ErrorCI95[0], 2), number(m.ErrorCI95[1], 2), number(d.Theory.ErrorProbability, 3)))
	}
}

// Symbols says where the symbols of a measurement with an account went.
func Symbols(d *result.Document) string {
	a := d.Measured.Symbols
	s := fmt.Sprintf("%s sent: %s delivered, %s erased by emulation", text.Count(a.Sent), text.Count(a.Delivered), text.Count(a.Emulated))
	if d.Link == nil {
		return s
	}
	s += fmt.Sprintf(", %s lost on the path, %s late, %s dropped locally, %s rejected", text.Count(a.Lost), text.Count(a.Late), text.Count(a.Dropped), text.Count(a.Rejected))
	if a.DuplicateDatagrams > 0 {
		s += fmt.Sprintf("; %s duplicates ignored", text.Count(a.DuplicateDatagrams))
	}
	return s
}

// Verdict returns the verdict with its evidence.
func Verdict(d *result.Document) string {
	if d.Test == nil {
		return string(d.Verdict)
	}
	t := d.Test
	var evidence []string
	if low, high := t.DifferenceCI95[0], t.DifferenceCI95[1]; high-low > 1e-9 {
		evidence = append(evidence, fmt.Sprintf("mean %+.1fσ off", 1.96*(high+low)/(high-low)))
	}
	if t.PFit.Defined() {
		evidence = append(evidence, "histogram p = "+number(t.PFit, 2))
	}
	if t.PErrors.Defined() {
		evidence = append(evidence, "errors p = "+number(t.PErrors, 2))
	}
	if evidence == nil {
		return string(d.Verdict) + " with theory"
	}
	return fmt.Sprintf("%s with theory (%s)", d.Verdict, strings.Join(evidence, ", "))
}
