package summary

import (
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view"
)

// Item is one thing to say about a run.
type Item struct{ Label, Sentence string }

type items []Item

func (list *items) add(label, sentence string) { *list = append(*list, Item{label, sentence}) }

// Items returns what there is to say about a run besides its means.
func Items(r *view.Result) []Item {
	var list items
	if times := r.Params.Times; times != nil {
		list.add("Times", strings.ReplaceAll(text.List(times), ",", " "))
	}
	if t := r.Theory; t != nil && t.CI95 != nil {
		list.add("Sampled", fmt.Sprintf("theory rests on %s fresh erasure patterns: 95%% interval %.4f to %.4f",
			text.Count(t.Samples), t.CI95[0], t.CI95[1]))
	}
	switch {
	case r.Command == "design" && r.Code != nil:
		list.design(r.Code)
	case r.Transfer != nil:
		list.transfer(r)
	case r.Measured != nil:
		list.counts(r)
		list.halves(r.Document)
		list.add("Verdict", Verdict(r.Document))
	case r.Theory != nil:
		list.spread(r.Theory)
		list = append(list, Baselines(r)...)
	}
	list.latency(r)
	if r.Link != nil && r.Link.Path != nil {
		list.link(r)
	}
	for _, note := range r.Notes {
		list.add("Note", note)
	}
	return list
}

func (list *items) link(r *view.Result) {
	p, m := r.Link.Path, r.Measured
	list.add("Link", fmt.Sprintf("round trip %s ms; %s", number(1000*p.RoundTrip, 3), filling(r)))
	switch {
	case m == nil || m.Symbols == nil:
	case p.Overload != nil: // A note has the figures.
	case r.Params.Rate > 0 && p.Bottleneck.Defined() && m.Symbols.Lost > 0:
		list.add("Own loss", "a queue stood for most of the run, "+
			"so --rate is probably too high and causes some of the loss")
	case p.OwnLosses > 0:
		share := float64(p.OwnLosses) / float64(m.Symbols.Sent)
		list.add("Own loss", fmt.Sprintf("the run's own pace cost about %s of its symbols. That many more "+
			"were lost while it sped up or met a queue; a lower, fixed --rate avoids it.", text.Percent(share)))
	}
}

// filling says whether a run filled its path.
func filling(r *view.Result) string {
	p := r.Link.Path
	switch {
	case p.Bottleneck.Defined():
		return "bottleneck " + text.Rate(float64(p.Bottleneck))
	case p.Overload != nil:
		return "--rate overloaded it"
	case r.Params.Rate > 0 && lostHeavily(r.Measured):
		return "no lasting queue was seen, but a policer or a short queue may cause some of the loss"
	}
	return "the run did not fill it"
}

// lostHeavily reports whether the path lost so much that it may have been full without showing a queue.
func lostHeavily(m *result.Measured) bool {
	const heavyLoss = 1.0 / 3
	if m == nil || m.Symbols == nil {
		return false
	}
	return float64(m.Symbols.Lost) > heavyLoss*float64(m.Symbols.Sent-m.Symbols.Emulated)
}

func (list *items) design(c *result.Code) {
	if closed := c.GapClosed; closed != nil && closed.Defined() {
		list.add("Gap", fmt.Sprintf("%.0f%% of the way from ST-RLFC to the converse is closed", *closed*100))
	}
	if len(c.Parities) == 0 {
		list.add("Parities", "none can do better than the fountain")
		return
	}
	parities := strings.Trim(fmt.Sprint(c.Parities), "[]")
	list.add("Parities", parities+", then the fountain. Bit i stands for source symbol i+1.")
}

func (list *items) spread(t *result.Theory) {
	q := t.Quantiles
	list.add("Spread", fmt.Sprintf("variance %s; median %d; 90%% end by %d, 99%% by %d, 99.9%% by %d",
		number(t.Variance, 5), q["0.5"], q["0.9"], q["0.99"], q["0.999"]))
	list.add("Errors", "probability "+number(t.ErrorProbability, 4))
	list.add("Feedback", number(t.FeedbackBits, 4)+" bits a message")
}

func (list *items) counts(r *view.Result) {
	m, t := r.Measured, r.Theory
	if m.Symbols != nil {
		list.add("Symbols", symbols(r.Document))
	}
	if m.Messages == 0 {
		return
	}
	// Messages meet a trace's long bursts more often than its short ones, so its own mean is no guide.
	if t != nil && r.Params.Trace == nil && m.MeanBurst.Defined() && (t.LossEstimated || view.Bursty(r.Params.Losses)) {
		list.add("Bursts", fmt.Sprintf("%s erasures in a row on average as messages met them, %s in theory",
			number(m.MeanBurst, 3), number(t.MeanBurst, 3)))
	}
	switch m.CI95Method {
	case result.BatchMeans:
		list.add("Interval",
			"from the means of ten stretches of the run, since neighbouring messages may share their luck")
	case result.RareEvents:
		list.add("Interval", "allows for longer messages that were too rare to be seen yet")
	}
	decoded := text.Count(m.Messages-m.Failed) + " decoded"
	if r.Link != nil && m.Symbols != nil {
		decoded += " and checked, " + text.Count(m.Wrong) + " wrong"
	}
	list.add("Messages", decoded+"; "+number(m.FeedbackBits, 3)+" feedback bits each")
	if t != nil && (m.Failed > 0 || t.ErrorProbability > 0) {
		list.add("Errors", fmt.Sprintf("%s failed: %s (95%% interval %s to %s), theory %s",
			text.Count(m.Failed), number(m.ErrorRate, 3),
			number(m.ErrorCI95[0], 3), number(m.ErrorCI95[1], 3), number(t.ErrorProbability, 3)))
	}
}

func symbols(d *result.Document) string {
	a := d.Measured.Symbols
	words := fmt.Sprintf("%s sent: %s delivered, %s erased by emulation",
		text.Count(a.Sent), text.Count(a.Delivered), text.Count(a.Emulated))
	if d.Link == nil {
		return words
	}
	words += fmt.Sprintf(", %s lost on the path, %s late, %s dropped locally, %s rejected",
		text.Count(a.Lost), text.Count(a.Late), text.Count(a.Dropped), text.Count(a.Rejected))
	if a.DuplicateDatagrams > 0 {
		words += "; " + text.Count(a.DuplicateDatagrams) + " duplicates ignored"
	}
	return words
}
