package chart

import (
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/st-rlfc/vlsf/internal/text"
)

const (
	// largest bounds what is drawn, and its inverse does so on a logarithmic axis. It keeps infinities out.
	largest = 1e18
	// rounding is the relative slack that keeps a tick at the very end of an axis.
	rounding = 1e-9
)

// Axis is a label and a scale. Where Min equals Max, the data sets the range.
type Axis struct {
	Label    string
	Min, Max float64
	Log      bool
}

// shows reports whether a value has a place on the axis.
func (a Axis) shows(v float64) bool { return math.Abs(v) < largest && (!a.Log || v > 1/largest) }

// hasRange reports whether Min and Max are set, and far enough apart for ticks.
func (a Axis) hasRange() bool {
	const narrowest = 1e-6 // relative to Max
	return a.shows(a.Min) && a.shows(a.Max) && a.Max-a.Min > narrowest*math.Abs(a.Max)
}

// fit sets the range and the ticks of an axis that has seen the data.
func (a Axis) fit(axis *plot.Axis) {
	axis.Min, axis.Max = a.rangeFor(axis.Min, axis.Max)
	axis.Tick.Marker = plot.TickerFunc(roundTicks)
	if a.Log {
		axis.Scale = plot.LogScale{}
		axis.Tick.Marker = plot.TickerFunc(logTicks)
	}
}

// rangeFor leaves a little room around the data, and never none.
func (a Axis) rangeFor(low, high float64) (from, to float64) {
	const (
		roomShare = 30   // The room is this part of the data's range,
		leastRoom = 1e-3 // or this share of a constant value,
		logRoom   = 1.2  // or this factor on a logarithmic axis.
	)
	if low > high { // There is no data.
		low, high = 1, 1
	}
	room := max((high-low)/roomShare, math.Abs(high)*leastRoom, rounding)
	switch {
	case a.hasRange():
		return a.Min, a.Max
	case a.Log:
		return low / logRoom, high * logRoom
	case low == 0:
		return 0, high + room
	}
	return low - room, high + room
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	const mostSteps = 8
	step := math.Pow(10, math.Floor(math.Log10((high-low)/mostSteps)))
	for _, factor := range []float64{2, 2.5, 2} { // to 2, 5 and 10 times the power
		if (high-low)/step > mostSteps {
			step *= factor
		}
	}
	for i := math.Ceil(low/step - rounding); i*step <= high+step*rounding; i++ {
		value := i*step + 0 // Adding zero turns −0 into 0.
		ticks = append(ticks, plot.Tick{Value: min(max(value, low), high), Label: text.Number(value, 9)})
	}
	return ticks
}

// logTicks labels powers of ten, and on a short axis twice and five times them too.
func logTicks(low, high float64) []plot.Tick {
	const shortAxis = 300                                                        // as the ratio of its ends
	outside := func(t plot.Tick) bool { return t.Value < low || t.Value > high } // The plot would leave room for those.
	ticks := slices.DeleteFunc(plot.LogTicks{}.Ticks(low, high), outside)
	for i, t := range ticks {
		power := math.Pow(10, math.Floor(math.Log10(t.Value)+rounding))
		digit := math.Round(t.Value / power)
		if t.Label != "" || high/low < shortAxis && (digit == 2 || digit == 5) {
			ticks[i].Label = text.Number(t.Value, 3)
		}
	}
	return ticks
}
