package settings

import (
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/internal/relay"
)

// fields lists the settings of a direction, in the order of the help.
var fields = []*field{
	{
		name:     "loss",
		usage:    "chance of loss, up to 100%",
		replaces: []string{"gemodel", "trace"},
		access:   locate(probability, func(d *Direction) *float64 { return &d.Losses.Loss }),
	},
	{
		name:   "burst",
		usage:  "the losses come in bursts of this mean length",
		access: locate(burst, func(d *Direction) *float64 { return &d.Losses.Burst }),
	},
	{
		name:     "gemodel",
		usage:    `Gilbert–Elliott as in tc-netem: "to-bad [to-good [loss-in-bad [loss-in-good]]]"`,
		replaces: []string{"loss", "burst", "trace"},
		access:   locate(gemodel, func(d *Direction) **channel.GilbertElliott { return &d.Losses.Gemodel }),
	},
	{
		name:     "trace",
		usage:    "replay the losses recorded in this `file`",
		replaces: []string{"loss", "burst", "gemodel"},
		access:   locate(lossTrace, func(d *Direction) **experiment.Trace { return &d.Losses.Trace }),
	},
	{
		name:   "fade",
		usage:  "losses in spells of time: mean good spell, mean bad spell, loss in it, as 500ms,50ms,60%",
		access: locate(fade, func(d *Direction) *relay.Fade { return &d.Fade }),
	},
	{
		name:   "delay",
		usage:  "delay in this direction",
		access: locate(delay, func(d *Direction) *time.Duration { return &d.Delay }),
	},
	{
		name:   "jitter",
		usage:  "uniform variation of the delay, plus or minus; it reorders",
		access: locate(delay, func(d *Direction) *time.Duration { return &d.Jitter }),
	},
	{
		name:   "ordered-jitter",
		usage:  "hold runs of packets for up to this long, without reordering them",
		access: locate(delay, func(d *Direction) *time.Duration { return &d.OrderedJitter }),
	},
	{
		name:   "reorder",
		usage:  fmt.Sprint("chance that a packet is held back by another ", relay.HoldBack),
		access: locate(probability, func(d *Direction) *float64 { return &d.Reorder }),
	},
	{
		name:   "duplicate",
		usage:  "chance that a packet arrives twice",
		access: locate(probability, func(d *Direction) *float64 { return &d.Duplicate }),
	},
	{
		name:     "rate",
		usage:    "bottleneck in whole IP packets, as 10mbit",
		replaces: []string{"rate-trace"},
		access:   locate(rate, func(d *Direction) *float64 { return &d.Rate }),
	},
	{
		name:     "rate-trace",
		usage:    "a bottleneck that replays this `file` of mahimahi's delivery times",
		replaces: []string{"rate"},
		access:   locate(rateTrace, func(d *Direction) **relay.RateTrace { return &d.RateTrace }),
	},
	{
		name:   "queue",
		usage:  fmt.Sprintf("the bottleneck's queue, in packets or as a time such as 50ms (default %d)", defaultQueue),
		access: locate(queue, func(d *Direction) *relay.Queue { return &d.Queue }),
	},
	{
		name:   "police",
		usage:  "drop what exceeds the rate instead of queueing it; the queue is the bucket",
		access: locate(onOrOff, func(d *Direction) *bool { return &d.Police }),
	},
}

// field is one setting of a direction.
type field struct {
	name, usage string
	// replaces names the settings that this one turns off.
	replaces []string
	access
}

// access reads, writes and shows a setting, whatever its type.
type access struct {
	kind   Kind
	suffix string
	parse  func(text string, files *Files) (write func(*Direction), err error)
	reset  func(*Direction)
	show   func(Direction) value
}

func locate[T any](f format[T], at func(*Direction) *T) access {
	return access{
		kind:   f.kind,
		suffix: f.suffix,
		parse: func(text string, files *Files) (func(*Direction), error) {
			v, err := f.read(text, files)
			return func(d *Direction) { *at(d) = v }, err
		},
		reset: func(d *Direction) { *at(d) = *at(new(defaultDirection())) },
		show:  func(d Direction) value { return f.show(*at(&d)) },
	}
}

// Setting is a field in one direction.
type Setting struct {
	field *field
	Back  bool
}

// All returns the settings of the way to the server, and then those of the way back.
func All() (all []Setting) {
	for _, back := range []bool{false, true} {
		for _, f := range fields {
			all = append(all, Setting{field: f, Back: back})
		}
	}
	return all
}

// Name returns the name of the setting's flag, without dashes before it.
func (s Setting) Name() string { return directed(s.field.name, s.Back) }

// Usage describes the setting for the help.
func (s Setting) Usage() string { return s.field.usage }

// Kind returns the kind of the setting's value.
func (s Setting) Kind() Kind { return s.field.kind }

func directed(name string, back bool) string {
	if back {
		return "back-" + name
	}
	return name
}
