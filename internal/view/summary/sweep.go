package summary

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view"
)

// BaselineLegend explains the columns of the baselines.
const BaselineLegend = "ideal is an MDS code with the same decoding times; fixed and MDS are the symbols of a random " +
	"linear and an MDS code without feedback; ARQ is the rounds of selective repeat at independent losses"

// SweepRows returns a heading, and a row for each point.
func SweepRows(r *view.Result, withBaselines bool) [][]string {
	heading := listedHeading(r.Sweep)
	heading = append(heading, "k", "loss", "m", "E[τ]", "rate", "errors")
	if r.Verdict != "" {
		heading = append(heading, "measured", "±", "messages", "verdict")
	}
	split := r.PathVerdict == result.Disagrees // Only then do the halves say more than the verdict.
	if split {
		heading = append(heading, "on path", "code verdict")
	}
	timed := showsLatency(r)
	if timed {
		heading = append(heading, "ms")
	}
	if timed && r.Verdict != "" {
		heading = append(heading, "measured ms")
	}
	if withBaselines {
		heading = append(heading, "ideal", "fixed", "MDS", "ARQ")
	}
	rows := [][]string{heading}
	for _, point := range r.Points {
		row := append(listedCells(r.Sweep, point.Params), pointRow(point)...)
		if split {
			row = append(row, number(point.OnPathMean(), 5), string(point.CodeVerdict))
		}
		if timed {
			row = append(row, meanLatencies(point)...)
		}
		if withBaselines {
			row = append(row, baselineCells(point)...)
		}
		rows = append(rows, row)
	}
	return rows
}

// listedHeading has the field and the bursts only if the points may differ from the paper's in them.
func listedHeading(s *experiment.Sweep) []string {
	heading := []string{"code"}
	if showsField(s) {
		heading = append(heading, "field")
	}
	if s.Bursts != nil {
		heading = append(heading, "burst")
	}
	return heading
}

func showsField(s *experiment.Sweep) bool { return s.Fields != nil || s.Field > erasure.GF2.Size() }

func listedCells(s *experiment.Sweep, p experiment.Params) []string {
	cells := []string{p.Code.String()}
	if showsField(s) {
		cells = append(cells, strconv.Itoa(p.Field))
	}
	if s.Bursts != nil {
		cells = append(cells, BurstLength(p))
	}
	return cells
}

// BurstLength returns the mean length of the bursts that a point asks for, or "none".
func BurstLength(p experiment.Params) string {
	if p.Burst == 0 {
		return "none"
	}
	return text.Number(p.Burst, 4)
}

func baselineCells(r *view.Result) []string {
	if !r.IdealMean().Defined() {
		return []string{"-", "-", "-", "-"}
	}
	b := r.Theory.Baselines
	ideal, rounds := fmt.Sprintf("%.3f", r.IdealMean()), fmt.Sprintf("%.2f", b.ARQRounds)
	return []string{ideal, number(b.FixedLength, 9), number(b.FixedLengthMDS, 9), rounds}
}

func showsLatency(r *view.Result) bool {
	return r.Sweep.RTT > 0 || r.Sweep.Deadline > 0 || r.Sweep.Interval > 0
}

// meanLatencies returns theory's, and for a run the measured one.
func meanLatencies(r *view.Result) []string {
	cells := []string{"-"}
	measured, exact := r.Latencies()
	if exact != nil {
		cells[0] = milliseconds(exact.Mean)
	}
	if measured != nil {
		cells = append(cells, milliseconds(measured.Mean))
	}
	return cells
}

func pointRow(r *view.Result) []string {
	p := r.Params
	row := []string{strconv.Itoa(p.K), text.Percent(p.Loss), text.CountOrInf(max(p.M, len(p.Times)))}
	if t := r.Theory; t != nil {
		row = append(row, fmt.Sprintf("%.3f", t.MeanTau), fmt.Sprintf("%.4f", t.Rate), number(t.ErrorProbability, 2))
	} else {
		row = append(row, "-", "-", "-")
	}
	if m := r.Measured; m != nil {
		margin := number(m.CI95[1]-m.MeanTau, 2)
		row = append(row, fmt.Sprintf("%.3f", m.MeanTau), margin, text.Count(m.Messages), string(r.Verdict))
	}
	return row
}

func (p *page) sweep(r *view.Result) {
	table := tabwriter.NewWriter(p, 0, 0, 1, ' ', tabwriter.AlignRight)
	hasRoom := r.Verdict == "" // A measurement fills the screen's width.
	for _, row := range SweepRows(r, hasRoom) {
		fmt.Fprintln(table, strings.Join(row, "\t")+"\t")
	}
	_ = table.Flush() // A page cannot fail.
	p.line("")
	if hasRoom {
		p.item("Baselines", BaselineLegend)
	}
	if showsLatency(r) {
		p.item("ms", "the mean latency, from a message's first symbol to its last answer")
	}
	if r.Verdict != "" {
		p.item("Verdict", string(r.Verdict)+", over all points")
	}
	if r.CodeVerdict != "" {
		p.item("Code", string(r.CodeVerdict)+", over all points")
		p.item("Path", string(r.PathVerdict)+", over all points")
	}
	p.changedPaces(r)
	noted := slices.DeleteFunc(slices.Clone(r.Points), func(point *view.Result) bool { return len(point.Notes) == 0 })
	if len(noted) > 0 {
		p.item("Note", Title(noted[0])+": "+strings.Join(noted[0].Notes, " "))
	}
	if len(noted) > 1 {
		p.item("Note", "The JSON has the notes of "+text.Counted(uint64(len(noted)-1), "more point")+".")
	}
	p.repeat(r)
}

// changedPaces counts the points that did not keep a fixed pace, since only one point's notes are shown.
func (p *page) changedPaces(r *view.Result) {
	var changed uint64
	for _, point := range r.Points {
		if point.Link != nil && point.Link.Path != nil && point.Link.Path.BreakerTrials > 0 {
			changed++
		}
	}
	if changed > 0 {
		p.item("Pace", "the circuit breaker lowered it for part of "+text.Counted(changed, "point"))
	}
}
