package summary

import (
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view"
)

// latencyDigits is about what a quantile is known to.
const latencyDigits = 4

func milliseconds(seconds result.Number) string {
	const whole = 1000 // From here on, no figure needs a fraction or an exponent.
	if ms := 1000 * seconds; ms >= whole && ms.Defined() {
		return fmt.Sprintf("%.0f", ms)
	}
	return number(1000*seconds, latencyDigits)
}

// LatencyRow is a line of the table of latencies. Its figures are milliseconds, under LatencyHeadings.
type LatencyRow struct {
	Label   string
	Figures []string
}

// LatencyHeadings names the figures of a LatencyRow. Theory lacks the last.
var LatencyHeadings = []string{"mean", "median", "90%", "99%", "max"}

// LatencyRows returns the measured latency above theory's, as far as a result has them.
func LatencyRows(r *view.Result) (rows []LatencyRow) {
	figures := func(l result.Latency) []string {
		return []string{milliseconds(l.Mean), milliseconds(l.P50), milliseconds(l.P90), milliseconds(l.P99)}
	}
	measured, exact := r.Latencies()
	if measured != nil {
		rows = append(rows, LatencyRow{MeasuredName(r), append(figures(measured.Latency), milliseconds(measured.Max))})
	}
	if exact != nil {
		rows = append(rows, LatencyRow{"theory", figures(exact.Latency)})
	}
	return rows
}

// MeasuredName labels a latency that is not theory's.
func MeasuredName(r *view.Result) string {
	if r.OnNetwork() {
		return "measured"
	}
	return "simulated"
}

func (p *page) latencies(r *view.Result) {
	rows := LatencyRows(r)
	if rows == nil {
		return
	}
	heading := LatencyRow{"latency in ms", LatencyHeadings[:len(rows[0].Figures)]}
	for _, row := range append([]LatencyRow{heading}, rows...) {
		fmt.Fprintf(p, "  %-24s", row.Label)
		for _, figure := range row.Figures {
			fmt.Fprintf(p, " %8s", figure)
		}
		p.line("")
	}
	p.line("")
}

// latency says what the table of latencies rests on, and how many messages met the deadline.
func (list *items) latency(r *view.Result) {
	measured, exact := r.Latencies()
	var facts, shares []string
	if exact != nil {
		facts = append(facts, timingInWords(exact))
	}
	if measured != nil && r.OnNetwork() {
		facts = append(facts, milliseconds(measured.Repolling)+" ms of the mean was waiting for repeated polls")
	}
	if measured != nil && r.OnNetwork() && r.Params.Interval == 0 && r.Params.InFlight != 1 {
		facts = append(facts, "without --interval, messages also wait for each other")
	}
	if facts != nil {
		list.add("Latency", strings.Join(facts, "; "))
	}
	if measured != nil && measured.InTime.Defined() {
		shares = append(shares, inTime(measured.InTime)+" "+MeasuredName(r))
	}
	if exact != nil && exact.InTime.Defined() {
		shares = append(shares, inTime(exact.InTime)+" in theory")
	}
	if shares != nil {
		list.add("In time", fmt.Sprintf("decoded within %v: %s", r.Params.Deadline, strings.Join(shares, ", ")))
	}
}

// inTime has the digits to show an error target, and never rounds up to all.
func inTime(share result.Number) string {
	const digits, leastShown = 5, 1e-5
	if share < 1 && share > 1-leastShown {
		return "over " + text.Number(100*(1-leastShown), digits) + "%"
	}
	return number(100*share, digits) + "%"
}

func timingInWords(t *result.TheoryLatency) string {
	words := "theory takes " + milliseconds(t.RoundTrip) + " ms for each round trip"
	if t.PacketTime == 0 {
		return words + ", and without --rate no time for a packet"
	}
	return words + " and " + milliseconds(t.PacketTime) + " ms for each packet"
}
