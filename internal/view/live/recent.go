package live

import (
	"fmt"
	"slices"
	"time"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/view"
	"github.com/st-rlfc/vlsf/internal/view/chart"
	"github.com/st-rlfc/vlsf/internal/view/report"
)

const (
	// recentSpan is short enough for a change of the link to show at once, and holds a few hundred messages of a demo.
	recentSpan = 2 * time.Second
	// snapshotInterval bounds the snapshots that many viewers can cause.
	snapshotInterval = recentSpan / 8
)

// snapshot is a run's measurement when a page was drawn.
type snapshot struct {
	at       time.Time
	measured *result.Measured
}

// recentPast keeps the snapshots of about the last recentSpan. Only the drawing of a page uses it.
type recentPast struct{ snapshots []snapshot }

// advance takes the newest snapshot, and returns the oldest that is still recent.
func (p *recentPast) advance(now snapshot) snapshot {
	isOld := func(s snapshot) bool { return now.at.Sub(s.at) > recentSpan+snapshotInterval }
	p.snapshots = slices.DeleteFunc(p.snapshots, isOld)
	if len(p.snapshots) == 0 || now.at.Sub(p.snapshots[len(p.snapshots)-1].at) >= snapshotInterval {
		p.snapshots = append(p.snapshots, now)
	}
	return p.snapshots[0]
}

// stretch is what a run did between two snapshots.
type stretch struct{ from, to snapshot }

func (s stretch) messages() uint64 { return s.to.measured.Messages - s.from.measured.Messages }

// loss is undefined if no symbol was accounted for.
func (s stretch) loss() result.Number {
	from, to := s.from.measured.Symbols, s.to.measured.Symbols
	return 1 - result.Number(to.Delivered-from.Delivered)/result.Number(to.Sent-from.Sent)
}

// picture draws the τ of the stretch as bars, under those of the whole run.
func (s stretch) picture() report.Picture {
	const lowQuantile, highQuantile = 0.005, 0.995 // of the τ that are drawn
	c := chart.New("τ just now", "Stopping time τ", "Share of messages")
	rows := s.rows()
	first, last := view.Bulk(rows, lowQuantile, highQuantile)
	var bars, curve []chart.Point
	for _, row := range rows[first : last+1] {
		bars = append(bars, chart.Bar(row.Low, row.High, row.Measured))
		curve = append(curve, chart.At(float64(row.Low), row.Exact))
	}
	c.Add("just now", chart.Bars, 1, bars)
	c.Add("whole run", chart.Line, 0, curve)
	caption := fmt.Sprintf("How many symbols a message took. The bars are the %d messages of the last %.1f s.",
		s.messages(), s.to.at.Sub(s.from.at).Seconds())
	return report.Picture{Chart: c, Caption: caption}
}

// rows has the stretch's shares as Measured, and the whole run's as Exact.
func (s stretch) rows() (rows []view.Row) {
	whole := s.to.measured
	for _, tau := range whole.Histogram.Keys() {
		rows = append(rows, view.Row{
			Low:      tau,
			High:     tau,
			Measured: float64(whole.Histogram[tau]-s.from.measured.Histogram[tau]) / float64(max(1, s.messages())),
			Exact:    float64(whole.Histogram[tau]) / float64(whole.Messages),
		})
	}
	return rows
}
