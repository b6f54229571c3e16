package report

import (
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/view/chart"
)

const erasedSourcesCaption = "The share of messages that lost e of their k source symbols. " +
	"Markers are measured, and the line is the assumed channel's law."

// erasedSources has a logarithmic scale, since a path's memory shows in rare messages.
func erasedSources(runs []Named) *chart.Chart {
	const leastMessages = 0.1 // The law is drawn where it expects at least this many.
	c := chart.New("Erased source symbols", "Source symbols erased e", "Share")
	c.Y.Log = true
	for tone, r := range runs {
		if r.Measured == nil || r.Theory == nil || r.Theory.ErasedSources == nil {
			continue
		}
		var messages float64
		for _, count := range r.Measured.ErasedSources {
			messages += float64(count)
		}
		var measured, law []chart.Point
		for _, e := range r.Measured.ErasedSources.Keys() {
			measured = append(measured, chart.At(float64(e), float64(r.Measured.ErasedSources[e])/messages))
		}
		for _, e := range r.Theory.ErasedSources.Keys() {
			if chance := r.Theory.ErasedSources[e]; chance*messages >= leastMessages {
				law = append(law, chart.At(float64(e), chance))
			}
		}
		c.Add(legend(runs, r, "measured"), chart.Markers, tone, measured)
		c.Add(legend(runs, r, "assumed channel"), chart.Line, tone, law)
	}
	return c
}

// quantity is one figure of a timeline.
type quantity struct {
	title, axis, caption string
	of                   func(result.Period) result.Number
}

var quantities = []quantity{
	{
		title:   "Loss over time",
		axis:    "Symbols lost (%)",
		caption: "The share of symbols that never arrived. The last points rest on a few symbols each.",
		of:      func(p result.Period) result.Number { return 100 * p.Loss },
	},
	{
		title:   "Mean τ over time",
		axis:    "Mean of τ",
		caption: "The mean of the messages that began at each moment.",
		of:      func(p result.Period) result.Number { return p.MeanTau },
	},
	{
		title:   "Round trip over time",
		axis:    "Round trip (ms)",
		caption: "From a poll to its echo, as the sender measured it. A queue on the path lengthens it.",
		of:      func(p result.Period) result.Number { return 1e3 * p.RoundTrip },
	},
	{
		title:   "Throughput over time",
		axis:    "Throughput (Mbit/s)",
		caption: "The bytes of the symbols that arrived, without headers and polls.",
		of:      func(p result.Period) result.Number { return p.Throughput / 1e6 },
	},
}

// timelines draws each quantity that any of the runs has.
func timelines(runs []Named) (pictures []Picture) {
	for _, q := range quantities {
		c := chart.New(q.title, "Seconds", q.axis)
		for tone, r := range runs {
			if points := q.points(r); points != nil {
				c.Add(legend(runs, r, ""), chart.Line, tone, points)
			}
		}
		if len(c.Series) > 0 {
			pictures = append(pictures, Picture{c, q.caption})
		}
	}
	return pictures
}

func (q quantity) points(r Named) (points []chart.Point) {
	const mostPoints = 128 // about three points of width for each
	for _, p := range r.Timeline(mostPoints) {
		if value := q.of(p); value.Defined() {
			points = append(points, chart.At(float64(p.Start+p.Seconds/2), float64(value)))
		}
	}
	return points
}
