package summary

import (
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
)

func (p *page) trace(d *result.Document) {
	t := d.Trace
	p.item("Packets", text.Count(t.Packets)+", read as "+t.Format)
	p.item("Lost", fmt.Sprintf("%s (%s)", text.Count(t.Lost), text.Percent(float64(t.Loss))))
	if t.Lost > 0 {
		p.item("Bursts", fmt.Sprintf("mean length %s; independent losses would give %s",
			number(t.MeanBurst, 4), number(1/(1-t.Loss), 4)))
		p.item("Lengths", burstLengths(t.BurstLengths)+" (count×length)")
	}
	p.item("Model", t.Flags)
	for _, note := range d.Notes {
		p.item("Note", note)
	}
}

func burstLengths(counts result.ByTau[uint64]) string {
	const mostListed = 12
	var words []string
	lengths := counts.Keys()
	for _, length := range lengths[:min(len(lengths), mostListed)] {
		words = append(words, fmt.Sprintf("%s×%d", text.Count(counts[length]), length))
	}
	if len(lengths) > mostListed {
		words = append(words, fmt.Sprintf("and more up to %d", lengths[len(lengths)-1]))
	}
	return strings.Join(words, ", ")
}
