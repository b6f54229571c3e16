package summary

import (
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/text"
)

func traceSummary(d *result.Document) string {
	const mostLengths = 12
	p, t := &page{}, d.Trace
	p.item("Packets", fmt.Sprintf("%s, read as %s", text.Count(t.Packets), t.Format))
	p.item("Lost", fmt.Sprintf("%s (%s)", text.Count(t.Lost), text.Percent(float64(t.Loss))))
	if t.Lost > 0 {
		p.item("Bursts", fmt.Sprintf("mean length %s; independent losses would give %s", number(t.MeanBurst, 4), number(1/(1-t.Loss), 4)))
		var lengths []string
		keys := t.BurstLengths.Keys()
		for _, length := range keys[:min(len(keys), mostLengths)] {
			lengths = append(lengths, fmt.Sprintf("%s×%d", text.Count(t.BurstLengths[length]), length))
		}
		if len(keys) > mostLengths {
			lengths = append(lengths, fmt.Sprintf("and more up to %d", keys[len(keys)-1]))
		}
		p.item("Lengths", strings.Join(lengths, ", ")+" (count×length)")
	}
	p.item("Model", t.Flags)
	for _, note := range d.Notes {
		p.item("Note", note)
	}
	return p.String()
}

func relaySummary(r *result.Relay) string {
	p := &page{}
	for i, t := range []result.Traffic{r.Forward, r.Back} {
		s := fmt.Sprintf("%s offered: %s delivered, %s lost, %s overflowed the queue", text.Count(t.Offered), text.Count(t.Delivered), text.Count(t.Lost), text.Count(t.Overflowed))
		s += optional(t.Duplicated, "duplicated") + optional(t.Reordered, "reordered") + optional(t.TooLarge, "too large for the next hop") +
			optional(t.Unsendable, "refused by the system") + optional(t.OutOfMemory, "past the relay's memory limit") + optional(t.Held, "still held") +
			optional(t.SocketDrops, "at most dropped by the relay's own socket")
		p.item([]string{"Forward", "Back"}[i], s)
	}
	p.item("Clients", text.Count(r.Clients)+" seen"+optional(r.Expired, "expired")+optional(r.TurnedAway, "packets turned away")+optional(r.Strangers, "packets from strangers"))
	return p.String()
}

func optional(count uint64, what string) string {
	if count == 0 {
		return ""
	}
	return ", " + text.Count(count) + " " + what
}
