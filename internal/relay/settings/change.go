package settings

import (
	"fmt"
	"slices"
)

// Change gives some settings new values, and leaves the others as they are. The zero value changes nothing.
type Change struct {
	edits  []edit
	asJSON bool // whether errors spell names as JSON does, or as flags
}

// edit is the new value of one setting.
type edit struct {
	Setting
	write func(*Direction) // nil to restore the default
}

func (e edit) applyTo(s *Settings) {
	d := s.direction(e.Back)
	if e.write == nil {
		e.field.reset(d)
		return
	}
	for _, f := range fields {
		if slices.Contains(e.field.replaces, f.name) {
			f.reset(d)
		}
	}
	e.write(d)
}

// Set reads a value as its flag takes it. Without files, a setting that names one is refused.
func (c *Change) Set(s Setting, text string, files *Files) error {
	write, err := s.field.parse(text, files)
	if err == nil {
		c.add(edit{Setting: s, write: write})
	}
	return err
}

// reset restores a setting's default.
func (c *Change) reset(s Setting) { c.add(edit{Setting: s}) }

// add lets the last value of a setting count.
func (c *Change) add(e edit) {
	c.edits = slices.DeleteFunc(c.edits, func(earlier edit) bool { return earlier.Setting == e.Setting })
	c.edits = append(c.edits, e)
}

// sets reports whether the change gives a value to any of the named fields of a direction.
func (c *Change) sets(back bool, names ...string) bool {
	return slices.ContainsFunc(c.edits, func(e edit) bool {
		return e.Back == back && e.write != nil && slices.Contains(names, e.field.name)
	})
}

// spelling returns how errors name the fields of a direction.
func (c *Change) spelling(back bool) func(name string) string {
	return func(name string) string {
		if c.asJSON {
			return `"` + jsonName(directed(name, back)) + `"`
		}
		return "--" + directed(name, back)
	}
}

// checkRivals refuses a change of which one part would undo another.
func (c *Change) checkRivals() error {
	for _, e := range c.edits {
		spell := c.spelling(e.Back)
		for _, rival := range e.field.replaces {
			switch {
			case e.write == nil || !c.sets(e.Back, rival):
			case rival == "burst":
				return burstNeedsLoss(spell)
			case rival == "rate" || rival == "rate-trace":
				return fmt.Errorf("%s and %s each set the rate: give one of them", spell(e.field.name), spell(rival))
			default:
				return fmt.Errorf("%s and %s each set the losses: give one of them", spell(e.field.name), spell(rival))
			}
		}
	}
	return nil
}

// CheckEffect refuses a setting that would never have an effect, if these are all the changes there will be.
func CheckEffect(changes ...Change) error {
	for _, back := range []bool{false, true} {
		isSet := func(names ...string) bool {
			return slices.ContainsFunc(changes, func(c Change) bool { return c.sets(back, names...) })
		}
		spell := new(Change).spelling(back)
		limited := isSet("rate", "rate-trace")
		switch {
		case isSet("queue") && !limited:
			return fmt.Errorf(
				"%s is the queue of a bottleneck: add for instance %s 10mbit",
				spell("queue"),
				spell("rate"),
			)
		case isSet("police") && !limited:
			return fmt.Errorf("%s enforces a rate: add for instance %s 10mbit", spell("police"), spell("rate"))
		case isSet("burst") && !isSet("loss"):
			return burstNeedsLoss(spell)
		}
	}
	return nil
}

func burstNeedsLoss(spell func(name string) string) error {
	return fmt.Errorf("%[1]s shapes the losses of %[2]s: write for instance %[2]s 10%% %[1]s 5",
		spell("burst"), spell("loss"))
}
