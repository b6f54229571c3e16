package summary

import (
	"fmt"
	"math"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view"
)

const (
	// mostBlocks leaves room on the line for its label and its scale.
	mostBlocks = 48
	// fewestSymbols is how many a period needs for its loss to be drawn. At the end
	// of a run a few last symbols would otherwise set the scale.
	fewestSymbols = 10
)

var blocks = []rune("▁▂▃▄▅▆▇█")

// lossOverTime writes one line with a block for each stretch of the run. The lowest
// block stands for no loss, and a space for too few symbols to tell.
func (p *page) lossOverTime(r *view.Result) {
	periods := r.Timeline(mostBlocks)
	drawn := func(period result.Period) bool { return period.Symbols >= fewestSymbols && period.Loss >= 0 }
	var highest float64
	for _, period := range periods {
		if drawn(period) {
			highest = max(highest, float64(period.Loss))
		}
	}
	if highest == 0 {
		return
	}
	line := make([]rune, len(periods))
	for i, period := range periods {
		line[i] = ' '
		if drawn(period) {
			line[i] = blocks[int(math.Ceil(float64(period.Loss)/highest*float64(len(blocks)-1)))]
		}
	}
	fmt.Fprintf(p, "%-*s%s  loss, 0 to %s\n", labelWidth, "Over time", string(line), text.Percent(highest))
}
