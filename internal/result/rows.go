package result

// Row sets the measured share of a range of τ beside its probability.
type Row struct {
	Low, High       int
	Measured, Exact float64
}

// Width returns the number of values of τ in the row.
func (r Row) Width() int { return r.High - r.Low + 1 }

// Rows returns the histogram on the ranges that the theory is given for, or
// value by value without a theory. The outer rows take in what lies beyond them.
func (d *Document) Rows() []Row {
	var (
		rows      []Row
		histogram ByTau[uint64]
	)
	if d.Measured != nil {
		histogram = d.Measured.Histogram
	}
	if d.Theory != nil && d.Transfer == nil { // whose times moved with the estimate of the loss
		rows = d.Theory.rows()
	}
	open := len(rows) == 0
	i := 0
	for _, tau := range histogram.Keys() {
		if open {
			rows = append(rows, Row{Low: tau, High: tau})
		}
		for i < len(rows)-1 && rows[i].High < tau {
			i++
		}
		rows[i].Measured += float64(histogram[tau]) / float64(d.Measured.Messages)
	}
	return rows
}

func (t *Theory) rows() (rows []Row) {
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
		total.Measured, total.Exact = total.Measured+r.Measured, total.Exact+r.Exact
	}
	for i, r := range rows {
		sum.Measured, sum.Exact = sum.Measured+r.Measured, sum.Exact+r.Exact
		if max(sum.Measured, sum.Exact) < low {
			first = i + 1
		}
		if sum.Measured >= high*total.Measured && sum.Exact >= high*total.Exact {
			return min(first, i), i
		}
	}
	return 0, len(rows) - 1
}
