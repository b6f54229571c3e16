package summary

import (
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/stats/verdict"
	"github.com/st-rlfc/vlsf/internal/text"
)

type items [][2]string

func (list *items) add(label, sentence string) { *list = append(*list, [2]string{label, sentence}) }

// Items returns what there is to say about a run besides its means, as labels and sentences.
func Items(d *result.Document) [][2]string {
	var list items
	if times := d.Config.Times; times != nil {
		list.add("Times", strings.ReplaceAll(text.List(times), ",", " "))
	}
	if t := d.Theory; t != nil && t.CI95 != nil {
		list.add("Sampled", fmt.Sprintf("theory rests on %s fresh erasure patterns: 95%% interval %.4f to %.4f", text.Count(t.Samples), t.CI95[0], t.CI95[1]))
	}
	if d.Command == "design" && d.Code != nil {
		list.design(d.Code)
		return list
	}
	switch {
	case d.Transfer != nil && d.Measured != nil && d.Measured.Symbols != nil:
		list.transfer(d)
	case d.Measured != nil:
		list.counts(d)
		list.add("Verdict", Verdict(d))
	case d.Theory != nil:
		list.spread(d.Theory)
	}
	for _, note := range d.Notes {
		list.add("Note", note)
	}
	return list
}

func (list *items) design(c *result.Code) {
	if c.GapClosed != nil && c.GapClosed.Defined() {
		list.add("Gap", fmt.Sprintf("%.0f%% of the way from ST-RLFC to the converse is closed", 100**c.GapClosed))
	}
	if len(c.Parities) == 0 {
		list.add("Parities", "none can do better than the fountain")
		return
	}
	list.add("Parities", strings.Trim(fmt.Sprint(c.Parities), "[]")+", then the fountain. Bit i stands for source symbol i+1.")
}

func (list *items) transfer(d *result.Document) {
	const mostListed = 5
	t := d.Transfer
	list.add("Symbols", fmt.Sprintf("%s; %s were extra parities on an idle link, not part of τ", symbols(d), text.Count(t.ExtraSymbols)))
	list.add("Loss", fmt.Sprintf("%s of symbols of %d bytes, at which theory is evaluated", text.Percent(d.Measured.Symbols.Loss()), d.Config.SymbolSize))
	for _, f := range t.Files[:min(len(t.Files), mostListed)] {
		list.add("Stored", fmt.Sprintf("%s, %s, SHA-256 %.16s…", f.Name, text.Bytes(int64(f.Size)), f.SHA256))
	}
	if len(t.Files) > mostListed {
		list.add("Stored", fmt.Sprintf("%s more files", text.Count(len(t.Files)-mostListed)))
	}
	list.add("Goodput", Goodput(d))
}

// Goodput returns how fast a transfer went.
func Goodput(d *result.Document) string {
	return fmt.Sprintf("%s for %s", text.Rate(float64(d.Transfer.Goodput)), text.Bytes(int64(d.Transfer.Bytes)))
}

func (list *items) spread(t *result.Theory) {
	q := t.Quantiles
	list.add("Spread", fmt.Sprintf("variance %s; median %d; 90%% end by %d, 99%% by %d, 99.9%% by %d", number(t.Variance, 5), q["0.5"], q["0.9"], q["0.99"], q["0.999"]))
	list.add("Errors", "probability "+number(t.ErrorProbability, 4))
	list.add("Feedback", number(t.FeedbackBits, 4)+" bits a message")
}

func (list *items) counts(d *result.Document) {
	m := d.Measured
	if m.Symbols != nil {
		list.add("Symbols", symbols(d))
	}
	if m.Messages == 0 {
		return
	}
	if t := d.Theory; t != nil && m.MeanBurst.Defined() && (t.LossEstimated || d.Config.Bursty()) {
		list.add("Bursts", fmt.Sprintf("%s erasures in a row on average as messages met them, %s in theory", number(m.MeanBurst, 3), number(t.MeanBurst, 3)))
	}
	checked := " decoded"
	if d.Link != nil && m.Symbols != nil {
		checked = " decoded and checked, " + text.Count(m.Wrong) + " wrong"
	}
	list.add("Messages", fmt.Sprintf("%s%s; %s feedback bits each", text.Count(m.Messages-m.Failed), checked, number(m.FeedbackBits, 3)))
	if d.Theory != nil && (m.Failed > 0 || d.Theory.ErrorProbability > 0) {
		list.add("Errors", fmt.Sprintf("%s failed: %s (95%% interval %s to %s), theory %s", text.Count(m.Failed),
			number(m.ErrorRate, 3), number(m.ErrorCI95[0], 3), number(m.ErrorCI95[1], 3), number(d.Theory.ErrorProbability, 3)))
	}
}

func symbols(d *result.Document) string {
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

func interval(m *result.Measured) string {
	if !m.CI95[0].Defined() {
		return "too few for an interval"
	}
	return fmt.Sprintf("95%% interval %.4f to %.4f", m.CI95[0], m.CI95[1])
}

// Mean returns the measured mean with its interval.
func Mean(m *result.Measured) string { return fmt.Sprintf("%.4f (%s)", m.MeanTau, interval(m)) }

// Verdict returns the verdict with its evidence.
func Verdict(d *result.Document) string {
	t := d.Test
	if t == nil {
		return string(d.Verdict)
	}
	var evidence []string
	if low, high := t.DifferenceCI95[0], t.DifferenceCI95[1]; high-low > 1e-6 {
		evidence = append(evidence, fmt.Sprintf("mean %+.1fσ off", verdict.Z95*(high+low)/(high-low)))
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
