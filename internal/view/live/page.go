package live

import (
	"fmt"
	"net/url"
	"slices"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/view"
	"github.com/st-rlfc/vlsf/internal/view/report"
	"github.com/st-rlfc/vlsf/internal/view/summary"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
)

// page is what live.html shows: one run in full, and a row for each.
type page struct {
	Run       *detail
	Rows      []row
	Pinned    bool
	RelayPage *url.URL
}

type row struct {
	ID                                    int
	Began, From, Experiment, Count, State string
}

type detail struct {
	report.Named
	Row       row
	Headlines []summary.Item
	// Now is the pictures that move with the link, while the run goes on.
	Now    []report.Picture
	Shares []share
	Cells  []cell
}

// share is a part of the bar that accounts for the symbols.
type share struct {
	Class, Label, Count string
	Percent             float64
}

// cell is a symbol of the strip.
type cell struct {
	receiver.Step
	Class, Letter string
	Height        int
}

func rowOf(e entry) row {
	const longestError = 200
	status := e.run.Status()
	code := control.SetupOf(e.run.Setup).Code
	r := row{
		ID:         e.id,
		Began:      e.run.Began.Format("15:04:05 MST"),
		From:       e.run.From.String(),
		Experiment: fmt.Sprintf("%s, k = %d", code.Kind.Title(), code.K),
		Count:      text.Count(status.Messages),
		State:      "running",
	}
	switch {
	case status.Err != nil:
		r.State = "failed: " + text.Line(status.Err.Error(), longestError)
	case status.Ended:
		r.State = "finished"
	}
	return r
}

// page shows the run with the given id, or else the newest.
func (b *Board) page(id int) (p page) {
	entries := b.newestFirst()
	if len(entries) == 0 {
		return p
	}
	for _, e := range entries {
		p.Rows = append(p.Rows, rowOf(e))
	}
	chosen := slices.IndexFunc(entries, func(e entry) bool { return e.id == id })
	p.Pinned = chosen >= 0
	shown := max(chosen, 0)
	p.Run = detailOf(entries[shown], p.Rows[shown])
	return p
}

func detailOf(e entry, r row) *detail {
	run := e.run
	document, _ := experiment.Received(run) // The row shows the error.
	opened, err := view.Open(document)
	d := &detail{Named: report.Named{Result: opened}, Row: r}
	if err != nil || opened.Measured == nil || opened.Measured.Messages == 0 {
		return d
	}
	d.Row.Experiment = summary.Title(opened)
	d.Headlines = headlines(opened)
	if e.stored != "" {
		d.Headlines = append(d.Headlines, summary.Item{Label: "stored", Sentence: e.stored})
	}
	if !e.ended {
		d.addRecent(run.Status().LatestTaus)
	}
	d.Shares = shares(*opened.Measured.Symbols)
	code := control.SetupOf(run.Setup).Code
	for _, step := range run.Status().Recent {
		d.Cells = append(d.Cells, cellOf(step, code.K, code.Sources()))
	}
	return d
}

func (d *detail) addRecent(latestTaus []int) {
	d.Now = append([]report.Picture{recentPicture(latestTaus, d.Measured)}, d.Timelines()...)
	if loss := recentLoss(d.Measured.Timeline); loss.Defined() {
		headline := summary.Item{Label: "loss just now", Sentence: fmt.Sprintf("%.0f%%", 100*loss)}
		d.Headlines = append(d.Headlines, headline)
	}
}

func headlines(r *view.Result) (all []summary.Item) {
	add := func(label, value string) { all = append(all, summary.Item{Label: label, Sentence: value}) }
	m := r.Measured
	add("messages", text.Count(m.Messages))
	add("measured E[τ]", fmt.Sprintf("%.3f", m.MeanTau))
	if mean := r.OnPathMean(); mean.Defined() {
		add(summary.OnPathName(r), fmt.Sprintf("%.3f", mean))
	}
	if r.Theory != nil {
		add(summary.TheoryName(r), fmt.Sprintf("%.3f", r.Theory.MeanTau))
	}
	if r.Transfer != nil {
		add("goodput", summary.Goodput(r.Transfer))
	}
	if m.Symbols.Sent > 0 {
		add("measured loss", text.Percent(m.Symbols.Loss()))
	}
	if r.CodeVerdict == result.Agrees || r.CodeVerdict == result.Disagrees {
		add("the code's verdict", string(r.CodeVerdict))
	}
	return all
}

func shares(a proto.Account) []share {
	if a.Sent == 0 {
		return nil
	}
	part := func(class, label string, count uint64) share {
		return share{class, label, text.Count(count), 100 * float64(count) / float64(a.Sent)}
	}
	redundant := min(a.Redundant, a.Delivered)
	return []share{
		part("source", "raised the rank", a.Delivered-redundant),
		part("redundant", "redundant", redundant),
		part("erased", "erased", a.Emulated+a.Lost),
		part("parity", "late, dropped here or damaged", a.Late+a.Dropped+a.Rejected),
	}
}

func cellOf(step receiver.Step, k, sources int) cell {
	c := cell{Step: step, Class: "parity", Letter: "P", Height: 100 * step.Rank / k}
	switch {
	case !step.Arrived:
		c.Class, c.Letter = "erased", "×"
	case !step.Raised:
		c.Class, c.Letter = "redundant", "R"
	case step.N <= sources:
		c.Class, c.Letter = "source", "S"
	}
	return c
}
