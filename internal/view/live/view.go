package live

import (
	"fmt"
	"slices"

	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view/report"
	"github.com/st-rlfc/vlsf/internal/view/summary"
	"github.com/st-rlfc/vlsf/receiver"
)

// view is what the page shows: one run in full, and a row for each.
type view struct {
	Run    *detail
	Rows   []row
	Pinned bool
}

type row struct {
	ID                                    int
	Began, From, Experiment, Count, State string
}

type detail struct {
	report.Result
	Row       row
	Headlines []report.Fact
	Shares    []share
	Cells     []cell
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
	s, code := e.run.Status(), e.run.Setup.ErasureCode()
	r := row{
		ID: e.id, Began: e.run.Began.Format("15:04:05 MST"), From: e.run.From.String(), Count: text.Count(s.Messages), State: "running",
		Experiment: fmt.Sprintf("%s, k = %d", summary.CodeName(code.Kind), code.K),
	}
	if s.Err != nil {
		r.State = "failed: " + text.Line(s.Err.Error(), 200)
	} else if s.Ended {
		r.State = "finished"
	}
	return r
}

// view shows the run with the given id, or else the newest.
func (b *Board) view(id int) (v view) {
	entries := b.newestFirst()
	for _, e := range entries {
		v.Rows = append(v.Rows, rowOf(e))
	}
	if len(entries) > 0 {
		i := slices.IndexFunc(entries, func(e entry) bool { return e.id == id })
		v.Pinned, i = i >= 0, max(i, 0)
		v.Run = detailOf(entries[i].run, v.Rows[i])
	}
	return v
}

func detailOf(run *receiver.Run, r row) *detail {
	doc, _ := experiment.Received(run) // The row shows the error.
	d := &detail{Result: report.Result{Document: doc}, Row: r}
	m := doc.Measured
	if m == nil || m.Messages == 0 {
		return d
	}
	headline := func(name, value string) { d.Headlines = append(d.Headlines, report.Fact{Name: name, Value: value}) }
	d.Row.Experiment = summary.Title(doc.Config)
	headline("messages", text.Count(m.Messages))
	headline("measured E[τ]", fmt.Sprintf("%.3f", m.MeanTau))
	if doc.Theory != nil {
		headline(summary.TheoryName(doc), fmt.Sprintf("%.3f", doc.Theory.MeanTau))
	}
	if doc.Transfer != nil {
		headline("goodput", summary.Goodput(doc))
	}
	if a := m.Symbols; a.Sent > 0 {
		headline("measured loss", text.Percent(a.Loss()))
		part := func(class, label string, count uint64) share {
			return share{class, label, text.Count(count), 100 * float64(count) / float64(a.Sent)}
		}
		redundant := min(a.Redundant, a.Delivered)
		d.Shares = []share{
			part("source", "raised the rank", a.Delivered-redundant), part("redundant", "redundant", redundant),
			part("erased", "erased", a.Emulated+a.Lost), part("parity", "late, dropped here or damaged", a.Late+a.Dropped+a.Rejected),
		}
	}
	code := run.Setup.ErasureCode()
	for _, step := range run.Status().Recent {
		d.Cells = append(d.Cells, cellOf(step, code.K, code.Sources()))
	}
	return d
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
