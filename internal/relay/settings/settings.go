// Package settings is what a user asks of the relay: by flags, in a scenario, or as JSON while it runs.
// All three name the same settings, and read their values in the same way.
package settings

import (
	"errors"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/internal/relay"
)

// defaultQueue is in packets, as in tc-netem.
const defaultQueue = 1000

// Direction is the settings of one way through the relay.
type Direction struct {
	// Impairments.Loss follows from Losses.
	relay.Impairments
	Losses experiment.Losses
}

// Settings is both ways.
type Settings struct{ Forward, Back Direction }

// Default returns a link that changes nothing.
func Default() Settings { return Settings{Forward: defaultDirection(), Back: defaultDirection()} }

func defaultDirection() (d Direction) {
	d.Queue.Packets = defaultQueue
	return d
}

func (s *Settings) direction(back bool) *Direction {
	if back {
		return &s.Back
	}
	return &s.Forward
}

// With returns the settings after a change, or an error if they would contradict each other.
func (s Settings) With(c Change) (Settings, error) {
	if err := c.checkRivals(); err != nil {
		return s, err
	}
	for _, e := range c.edits {
		e.applyTo(&s)
	}
	return s, errors.Join(s.Forward.complete(c.spelling(false)), s.Back.complete(c.spelling(true)))
}

// complete makes the loss model. It spells the names of settings in its errors.
func (d *Direction) complete(spell func(name string) string) (err error) {
	if d.Losses.Burst > 0 && !d.usesLoss() {
		return burstNeedsLoss(spell)
	}
	d.Loss, err = d.Losses.Model()
	return err
}

// usesLoss reports whether neither a Gilbert–Elliott channel nor a trace has replaced the chance of loss.
func (d *Direction) usesLoss() bool { return d.Losses.Gemodel == nil && d.Losses.Trace == nil }
