package report

import (
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/internal/view/chart"
	"github.com/st-rlfc/vlsf/internal/view/summary"
)

const (
	latencyCaption = "The share of messages whose last answer arrived within a time of their first symbol. " +
		"Markers are the run. The line is theory, for a message alone on the link whose feedback is never lost."
	msPerSecond = 1000
)

// latencyFacts gives each row of the summary's table as a sentence.
func latencyFacts(r Named) (facts []summary.Item) {
	for _, row := range summary.LatencyRows(r.Result) {
		var words []string
		for i, figure := range row.Figures {
			words = append(words, fmt.Sprintf("%s %s ms", summary.LatencyHeadings[i], figure))
		}
		facts = append(facts, summary.Item{Label: "Latency, " + row.Label, Sentence: strings.Join(words, "; ")})
	}
	return facts
}

// latencies draws the distribution of the latency.
func latencies(runs []Named) *chart.Chart {
	c := chart.New("Latency", "Milliseconds", "Share of messages ended")
	for tone, r := range runs {
		measured, exact := r.Latencies()
		if measured != nil {
			var points []chart.Point
			for _, percent := range measured.Percentiles.Keys() {
				points = append(points, chart.At(msPerSecond*measured.Percentiles[percent], float64(percent)/100))
			}
			c.Add(legend(runs, r, summary.MeasuredName(r.Result)), chart.Markers, tone, points)
		}
		if exact != nil {
			c.Add(legend(runs, r, "theory"), chart.Line, tone, exactLatency(r))
		}
	}
	if deadline := runs[0].Params.Deadline; deadline > 0 && len(runs) == 1 && len(c.Series) > 0 {
		at := msPerSecond * deadline.Seconds()
		c.Add("deadline", chart.Line, chart.Dotted, []chart.Point{chart.At(at, 0), chart.At(at, 1)})
	}
	return c
}

// exactLatency is a staircase, with a step at each τ.
func exactLatency(r Named) (curve []chart.Point) {
	const drawnShare = 0.999
	t := r.Theory
	timing := theory.Timing{PacketTime: float64(t.Latency.PacketTime), RoundTrip: float64(t.Latency.RoundTrip)}
	schedule := erasure.Schedule{Times: t.Times}
	var share float64
	for _, tau := range t.Distribution.Keys() {
		at := msPerSecond * timing.Latency(tau, schedule.Count(r.Params.K, tau))
		curve = append(curve, chart.At(at, share), chart.At(at, share+t.Distribution[tau]))
		share += t.Distribution[tau]
		if share > drawnShare {
			break
		}
	}
	return curve
}

// drawLatency adds a sweep's mean latencies, whose points are in order.
func (c *curve) drawLatency(into *chart.Chart, tone int, along dimension) {
	var line, markers []chart.Point
	for _, p := range c.points {
		measured, exact := p.Latencies()
		if exact != nil {
			line = append(line, chart.At(along.value(p.Params), msPerSecond*float64(exact.Mean)))
		}
		if measured != nil {
			markers = append(markers, chart.At(along.value(p.Params), msPerSecond*float64(measured.Mean)))
		}
	}
	if line != nil || markers != nil {
		into.Add(c.name, chart.Line, tone, line)
		into.Add(c.name, chart.Markers, tone, markers)
	}
}
