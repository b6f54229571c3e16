package summary

import (
	"fmt"
	"strings"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/relay"
	"github.com/st-rlfc/vlsf/internal/relay/settings"
	"github.com/st-rlfc/vlsf/internal/text"
)

func (p *page) relay(r *result.Relay) {
	p.item("Forward", traffic(r.Forward))
	p.item("Back", traffic(r.Back))
	p.item("Clients", text.Count(r.Clients)+" seen"+
		unlessZero(r.Expired, "expired")+
		unlessZero(r.Evicted, "made room for others")+
		unlessZero(r.TurnedAway, "packets turned away")+
		unlessZero(r.Strangers, "packets from strangers"))
	if r.Changes > 0 {
		p.item("Settings", text.Counted(r.Changes, "change"))
	}
}

// Impairments says in words what one direction of a relay is set to do.
func Impairments(d settings.Direction) string {
	losses := d.Losses
	losses.Loss = d.Loss.Loss()
	words := []string{Losses(losses, "loss")}
	add := func(wanted bool, phrase string) {
		if wanted {
			words = append(words, phrase)
		}
	}
	fade := d.Fade
	add(
		fade.Bad > 0,
		fmt.Sprintf("%s loss in fades of %v that are %v apart", text.Percent(fade.Loss), fade.Bad, fade.Good),
	)
	add(d.Delay > 0, fmt.Sprint("delay ", d.Delay))
	add(d.Jitter > 0, fmt.Sprint("jitter ±", d.Jitter))
	add(d.OrderedJitter > 0, fmt.Sprint("held in order for up to ", d.OrderedJitter))
	add(d.Reorder > 0, text.Percent(d.Reorder)+" reordered")
	add(d.Duplicate > 0, text.Percent(d.Duplicate)+" duplicated")
	add(d.Limited(), bottleneck(d.Bottleneck))
	return strings.Join(words, ", ")
}

func bottleneck(b relay.Bottleneck) string {
	rate := text.ExactRate(b.Rate)
	if t := b.RateTrace; t != nil {
		rate = fmt.Sprintf("%s on average over the %v of %s", text.Rate(t.MeanRate()), t.Period(), fileName(t.Name))
	}
	size := fmt.Sprintf("%d packets", b.Queue.Packets)
	if b.Queue.Wait > 0 {
		size = b.Queue.Wait.String()
	}
	if b.Police {
		return rate + " policed with a bucket of " + size
	}
	return rate + " with a queue of " + size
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
