package summary

import (
	"fmt"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/relay"
	"github.com/st-rlfc/vlsf/internal/text"
)

func (p *page) relay(r *result.Relay) {
	p.item("Forward", traffic(r.Forward))
	p.item("Back", traffic(r.Back))
	p.item("Clients", text.Count(r.Clients)+" seen"+
		unlessZero(r.Expired, "expired")+
		unlessZero(r.TurnedAway, "packets turned away")+
		unlessZero(r.Strangers, "packets from strangers"))
}

func traffic(t result.Traffic) string {
	return fmt.Sprintf("%s offered: %s delivered, %s lost, %s overflowed the queue",
		text.Count(t.Offered), text.Count(t.Delivered), text.Count(t.Lost), text.Count(t.Overflowed)) +
		unlessZero(t.Duplicated, "duplicated") +
		unlessZero(t.Reordered, "reordered") +
		unlessZero(t.TooLarge, "too large for the next hop") +
		unlessZero(t.Unsendable, "refused by the system") +
		unlessZero(t.OutOfMemory, fmt.Sprintf("past the relay's memory limit of %d MiB", relay.MaxHeldBytes>>20)) +
		unlessZero(t.Held, "still held") +
		unlessZero(t.SocketDrops, "at most dropped by the relay's own socket")
}

func unlessZero(count uint64, what string) string {
	if count == 0 {
		return ""
	}
	return ", " + text.Count(count) + " " + what
}
