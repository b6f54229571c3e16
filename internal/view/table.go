package view

import (
	"bytes"
	"encoding/csv"
	"slices"
	"strconv"
	"strings"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
)

// Scripts rely on the order of the columns, so new ones go at the end.
var (
	pointColumns  = []string{"code", "k", "loss", "m", "times"}
	theoryColumns = []string{
		"theory_loss", "theory_mean_tau", "theory_rate", "theory_error_probability",
		"devassy_mean_tau", "converse_mean_tau",
	}
	measuredColumns = []string{
		"seed", "messages", "mean_tau", "ci95_low", "ci95_high", "rate",
		"failed", "measured_loss", "feedback_bits", "verdict",
	}
	onPathColumns  = []string{"on_path_mean_tau", "code_verdict", "path_verdict"}
	latencyColumns = []string{
		"theory_latency_mean", "theory_latency_p50", "theory_latency_p90", "theory_latency_p99", "theory_in_time",
		"latency_mean", "latency_p50", "latency_p90", "latency_p99", "in_time",
	}
	baselineColumns = []string{
		"field", "burst", "ideal_mean_tau", "fixed_length", "fixed_length_mds",
		"arq_symbols", "arq_rounds", "arq_feedback_bits",
	}
)

// Cell returns a figure for a CSV file, in which an undefined one is empty.
func Cell[T float64 | result.Number](x T) string {
	if !result.Number(x).Defined() {
		return ""
	}
	return strconv.FormatFloat(float64(x), 'g', -1, 64)
}

// CSV returns a row for each point of a sweep.
func (r *Result) CSV() []byte {
	records := [][]string{
		slices.Concat(pointColumns, theoryColumns, measuredColumns, onPathColumns, latencyColumns, baselineColumns),
	}
	for _, p := range r.Points {
		cells := slices.Concat(p.pointCells(), p.theoryCells(), p.measuredCells(), p.onPathCells(), p.latencyCells())
		records = append(records, append(cells, p.baselineCells()...))
	}
	return CSV(records)
}

// CSV returns records as the contents of a file.
func CSV(records [][]string) []byte {
	var b bytes.Buffer
	_ = csv.NewWriter(&b).WriteAll(records) // A buffer cannot fail.
	return b.Bytes()
}

func (r *Result) pointCells() []string {
	p := r.Params
	// With commas, a spreadsheet would read 100,200 as one number.
	times := strings.ReplaceAll(text.List(p.Times), ",", " ")
	return []string{p.Code.String(), strconv.Itoa(p.K), Cell(p.Loss), text.CountOrInf(p.M), times}
}

func (r *Result) theoryCells() []string {
	t := r.Theory
	if t == nil {
		return make([]string, len(theoryColumns))
	}
	return []string{
		Cell(t.Loss), Cell(t.MeanTau), Cell(t.Rate), Cell(t.ErrorProbability),
		Cell(t.DevassyMeanTau), Cell(t.ConverseMeanTau),
	}
}

func (r *Result) measuredCells() []string {
	m := r.Measured
	if m == nil || r.Params.Seed == nil {
		return make([]string, len(measuredColumns))
	}
	count := func(n uint64) string { return strconv.FormatUint(n, 10) }
	return []string{
		count(*r.Params.Seed), count(m.Messages), Cell(m.MeanTau), Cell(m.CI95[0]), Cell(m.CI95[1]), Cell(m.Rate),
		count(m.Failed), Cell(m.Loss), Cell(m.FeedbackBits), string(r.Verdict),
	}
}

func (r *Result) onPathCells() []string {
	verdictCell := func(v result.Verdict) string { return strings.TrimSuffix(string(v), string(result.Unreported)) }
	return []string{Cell(r.OnPathMean()), verdictCell(r.CodeVerdict), verdictCell(r.PathVerdict)}
}

func (r *Result) latencyCells() []string {
	cellsOf := func(l result.Latency) []string {
		return []string{Cell(l.Mean), Cell(l.P50), Cell(l.P90), Cell(l.P99), Cell(l.InTime)}
	}
	cells := make([]string, len(latencyColumns))
	measured, exact := r.Latencies()
	if exact != nil {
		copy(cells, cellsOf(exact.Latency))
	}
	if measured != nil {
		copy(cells[len(cells)/2:], cellsOf(measured.Latency))
	}
	return cells
}

func (r *Result) baselineCells() []string {
	cells := make([]string, len(baselineColumns))
	cells[0] = strconv.Itoa(r.Params.Field)
	if r.Params.Burst > 0 {
		cells[1] = Cell(r.Params.Burst)
	}
	if r.Theory != nil && r.Theory.Baselines != nil {
		b := r.Theory.Baselines
		copy(cells[2:], []string{
			Cell(r.IdealMean()), Cell(b.FixedLength), Cell(b.FixedLengthMDS),
			Cell(b.ARQSymbols), Cell(b.ARQRounds), Cell(b.ARQFeedbackBits),
		})
	}
	return cells
}
