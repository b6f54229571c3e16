package view

import "github.com/st-rlfc/vlsf/experiment/result"

// Row sets the measured share of a range of τ beside its probability.
type Row struct {
	Low, High       int
	Measured, Exact float64
}

// Width returns the number of values of τ in the row.
func (r Row) Width() int { return r.High - r.Low + 1 }

// Absorb widens the row to take in the next one.
func (r *Row) Absorb(next Row) {
	r.High = next.High
	r.Measured += next.Measured
	r.Exact += next.Exact
}

// Rows returns the histogram on the ranges that the theory is given for, or
// value by value without a theory. The outer rows take in what lies beyond them.
func (r *Result) Rows() (rows []Row) {
	// A transfer's decoding times moved with its estimate of the loss, so theory's ranges do not fit it.
	if r.Theory != nil && r.Transfer == nil {
		rows = theoryRows(r.Theory)
	}
	if r.Measured == nil {
		return rows
	}
	taus := r.Measured.Histogram.Keys()
	if len(rows) == 0 {
		for _, tau := range taus {
			rows = append(rows, Row{Low: tau, High: tau})
		}
	}
	i := 0
	for _, tau := range taus {
		for i < len(rows)-1 && rows[i].High < tau {
			i++
		}
		rows[i].Measured += float64(r.Measured.Histogram[tau]) / float64(r.Measured.Messages)
	}
	return rows
}

func theoryRows(t *result.Theory) (rows []Row) {
	for i, tau := range t.Distribution.Keys() {
		row := Row{Low: tau, High: tau, Exact: t.Distribution[tau]}
		if i > 0 && t.Times == nil && rows[i-1].High > 0 {
			row.Low = rows[i-1].High + 1
		}
		rows = append(rows, row)
	}
	return rows
}

// Bulk returns the rows from the one where either share first adds up to low,
// to the one where both have reached high.
func Bulk(rows []Row, low, high float64) (first, last int) {
	var total, sum Row
	for _, r := range rows {
		total.Absorb(r)
	}
	for i, r := range rows {
		sum.Absorb(r)
		if max(sum.Measured, sum.Exact) < low {
			first = i + 1
		}
		if sum.Measured >= high*total.Measured && sum.Exact >= high*total.Exact {
			return min(first, i), i
		}
	}
	return 0, len(rows) - 1
}
