// Package summary prints result documents for a terminal.
package summary

import (
	"fmt"
	"path/filepath"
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
	for word := range strings.FieldsSeq(text.Line(sentence, 40_000)) {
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
	if d.Sweep != nil {
		return sweepTable(d)
	}
	if d.Relay != nil {
		return relaySummary(d.Relay)
	}
	if d.Trace != nil && d.Config == nil {
		return traceSummary(d)
	}
	if d.Theory == nil && d.Measured == nil {
		return ""
	}
	p := &page{}
	fmt.Fprintf(p, "%s%s\n", Title(d.Config), extent(d))
	p.means(d)
	if d.Transfer == nil && d.Command != "design" {
		p.histogram(d)
	} else {
		fmt.Fprintln(p)
	}
	for _, item := range Items(d) {
		p.item(item[0], item[1])
	}
	if repeat := d.Repeat(); repeat != "" && d.Measured != nil {
		fmt.Fprintf(p, "%-*s%s\n", labelWidth, "Repeat", repeat)
	}
	return p.String()
}

// CodeName returns a code's name as the paper writes it.
func CodeName(kind erasure.Kind) string {
	if kind == erasure.Designed {
		return "Designed code"
	}
	return strings.ToUpper(kind.String())
}

// Title names an experiment's code and channel.
func Title(c *result.Config) string {
	title := fmt.Sprintf("%s, k = %d", CodeName(c.Code), c.K)
	burst := result.Number(c.Burst)
	if c.Gemodel != nil {
		burst = result.Number(c.Gemodel.MeanBurst())
	}
	switch {
	case c.Wire == nil:
		title += ", " + Losses(c.Loss, burst, c.Channel, "loss")
	case c.Loss > 0:
		title += ", " + Losses(c.Loss, burst, c.Channel, "emulated loss")
	}
	if c.Times != nil {
		title += fmt.Sprintf(", m = %d", len(c.Times))
	}
	if c.Epsilon > 0 {
		title += ", ε = " + text.Number(c.Epsilon, 3)
	}
	return title
}

// Losses describes an erasure process by the figures that its flags imply.
func Losses(loss float64, burst result.Number, c result.Channel, noun string) string {
	s := text.Percent(loss) + " " + noun
	switch {
	case c.Trace != "":
		return s + " from " + text.Line(filepath.Base(c.Trace), 40)
	case c.Bursty() && loss > 0 && burst.Defined():
		return s + " in bursts of " + number(burst, 3)
	}
	return s
}

func extent(d *result.Document) string {
	if d.Measured == nil {
		return ""
	}
	s := ": " + text.Count(d.Measured.Messages)
	if d.Link == nil {
		return s + " messages, simulated"
	}
	s += fmt.Sprintf(" messages over %s in %s s", strings.ToUpper(d.Config.Transport), number(d.Link.Seconds, 3))
	if d.Config.Rate > 0 {
		s += "\nPaced at " + text.ExactRate(d.Config.Rate)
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
	if m := d.Measured; m != nil {
		row("measured", m.MeanTau, interval(m))
	}
	if t == nil {
		return
	}
	own := TheoryName(d)
	row(own, t.MeanTau, fmt.Sprintf("%.1f%% of the capacity %s", 100*(1-t.Backoff), number(t.Capacity, 4)))
	if c := d.Code; c != nil && c.GreedyMeanTau != nil {
		row("greedy rule alone", *c.GreedyMeanTau, "")
	}
	if d.Config.Bursty() {
		row("memoryless", t.MemorylessMeanTau, "independent losses, as below")
	}
	for _, other := range []struct {
		name string
		mean result.Number
	}{{theorem3, t.STRLFCMeanTau}, {theorem1, t.DevassyMeanTau}} {
		if other.name != own && (!d.Config.Bursty() || number(other.mean, 9) != number(t.MemorylessMeanTau, 9)) {
			row(other.name, other.mean, "")
		}
	}
	remark := "no zero-error code does better"
	if d.Config.Bursty() {
		remark = ""
	}
	row("converse (Theorem 2)", t.ConverseMeanTau, remark)
}

const (
	theorem1 = "Devassy (RLFC)"
	theorem3 = "Theorem 3 (ST-RLFC)"
)

// TheoryName says where a document's theory comes from.
func TheoryName(d *result.Document) string {
	switch c := d.Config; {
	case d.Theory.Basis == result.Fitted:
		return "fitted to the trace"
	case c.Code == erasure.Designed:
		return "designed, " + string(d.Theory.Basis)
	case d.Transfer != nil:
		return "Theorem 4"
	case c.Bursty():
		return "exact, with bursts"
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
