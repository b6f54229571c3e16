package settings

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/internal/relay"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/units"
)

// Bounds on times.
const (
	longestDelay                = time.Minute
	shortestWait                = time.Microsecond
	shortestSpell, longestSpell = time.Millisecond, 24 * time.Hour
)

// Kind names a setting's value in the help.
type Kind string

// The kinds that a command line treats apart.
const (
	File   Kind = "file"
	Switch Kind = "switch"
)

// format is how one type of value is read and shown.
type format[T any] struct {
	kind Kind
	// suffix is the unit of a bare number in JSON.
	suffix string
	parse  func(text string) (T, error)
	load   func(files *Files, path string) (T, error) // in place of parse, for a File
	show   func(T) value
}

func (f format[T]) read(text string, files *Files) (none T, err error) {
	switch {
	case f.kind != File:
		return f.parse(text)
	case files == nil:
		return none, errors.New("only a flag or a scenario can name a file")
	}
	return f.load(files, text)
}

var (
	probability = format[float64]{kind: "probability", parse: units.Probability, show: number}
	burst       = format[float64]{kind: "length", parse: units.Burst, show: numberUnlessZero}
	rate        = format[float64]{kind: "rate", suffix: "bit", parse: units.Rate, show: numberUnlessZero}
	delay       = format[time.Duration]{kind: "time", suffix: "s", parse: parseDelay, show: showSeconds}
	gemodel     = format[*channel.GilbertElliott]{kind: "chances", parse: units.Gemodel, show: showGemodel}
	fade        = format[relay.Fade]{kind: "spells", parse: parseFade, show: showFade}
	queue       = format[relay.Queue]{kind: "size", parse: parseQueue, show: showQueue}
	onOrOff     = format[bool]{kind: Switch, parse: parseSwitch, show: showSwitch}
	lossTrace   = format[*experiment.Trace]{kind: File, load: (*Files).lossTrace, show: showLossTrace}
	rateTrace   = format[*relay.RateTrace]{kind: File, load: (*Files).rateTrace, show: showRateTrace}
)

func parseDelay(s string) (time.Duration, error) { return units.Duration(s, 0, longestDelay) }

func showSeconds(d time.Duration) value { return number(d.Seconds()) }

func parseFade(s string) (relay.Fade, error) {
	parts := strings.Split(s, ",")
	if len(parts) != 3 {
		return relay.Fade{}, errors.New("give the mean good spell, the mean bad spell and the loss in a bad one: " +
			"write for instance 500ms,50ms,60%")
	}
	good, goodErr := units.Duration(parts[0], shortestSpell, longestSpell)
	bad, badErr := units.Duration(parts[1], shortestSpell, longestSpell)
	loss, lossErr := units.Probability(parts[2])
	for i, err := range []error{goodErr, badErr, lossErr} {
		if err != nil {
			return relay.Fade{}, fmt.Errorf("%q: %w", parts[i], err)
		}
	}
	return relay.Fade{Good: good, Bad: bad, Loss: loss}, nil
}

func showFade(f relay.Fade) value {
	if f == (relay.Fade{}) {
		return null
	}
	return words(fmt.Sprintf("%v,%v,%s", f.Good, f.Bad, exactPercent(f.Loss)))
}

func showGemodel(g *channel.GilbertElliott) value {
	if g == nil {
		return null
	}
	var chances []string
	for _, chance := range []float64{g.ToBad, g.ToGood, g.LossInBad, g.LossInGood} {
		chances = append(chances, exactPercent(chance))
	}
	return words(strings.Join(chances, " "))
}

func exactPercent(p float64) string {
	const digits = 14 // The multiplication blurs the last of a float64's 15.
	return text.Number(100*p, digits) + "%"
}

func parseQueue(s string) (q relay.Queue, err error) {
	if hasUnit := strings.TrimRightFunc(s, unicode.IsLetter) != s; hasUnit {
		q.Wait, err = units.Duration(s, shortestWait, longestDelay)
		return q, err
	}
	packets, err := units.Integer(s, 1, relay.MaxQueue, "100, or a time such as 50ms")
	return relay.Queue{Packets: int(packets)}, err
}

func showQueue(q relay.Queue) value {
	if q.Wait > 0 {
		return words(q.Wait.String())
	}
	return number(float64(q.Packets))
}

func parseSwitch(s string) (bool, error) {
	on, err := strconv.ParseBool(s)
	if err != nil {
		return false, errors.New("write true or false")
	}
	return on, nil
}

func showSwitch(on bool) value { return value{text: strconv.FormatBool(on)} }

func showLossTrace(t *experiment.Trace) value {
	if t == nil {
		return null
	}
	return words(t.Name)
}

func showRateTrace(t *relay.RateTrace) value {
	if t == nil {
		return null
	}
	return words(t.Name)
}
