package settings

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/spf13/pflag"

	"github.com/st-rlfc/vlsf/internal/lines"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/units"
)

// Limits on a scenario.
const (
	maxSteps    = 100_000
	maxLine     = 16 << 10
	latestStep  = 365 * 24 * time.Hour
	leastPeriod = 10 * time.Millisecond
)

// The words of a scenario that are not flags.
const (
	repeatWord = "repeat"
	offWord    = "off"
)

// Scenario changes settings at given times from the first packet.
type Scenario struct {
	Name  string
	steps []step // in the order of time
	// period is when the settings return to those of the start and the steps begin again, or zero.
	period time.Duration
	files  *Files
}

// step is one line of a scenario.
type step struct {
	line   int
	at     time.Duration
	change Change
}

// LoadScenario reads a scenario and the files that it names, and checks that
// each line is possible after those before it, from the given settings on.
func LoadScenario(path string, start Settings) (*Scenario, error) {
	r := newScenarioReader(path, start)
	if err := lines.EachOfFile(path, maxLine, r.readLine); err != nil {
		return nil, err
	}
	if len(r.steps) == 0 {
		return nil, fmt.Errorf("%s: the scenario changes nothing: %s", path, lineExample)
	}
	return &r.Scenario, nil
}

// Changes returns the change of each line.
func (s *Scenario) Changes() (changes []Change) {
	for _, step := range s.steps {
		changes = append(changes, step.change)
	}
	return changes
}

// Inputs returns the paths of the files that the scenario names.
func (s *Scenario) Inputs() []string { return s.files.paths() }

const lineExample = "a line is a time and then flags, as in 10s --loss 30%"

type scenarioReader struct {
	Scenario
	flags    *pflag.FlagSet
	change   Change   // of the current line
	settings Settings // after the lines so far
}

func newScenarioReader(path string, start Settings) *scenarioReader {
	r := &scenarioReader{
		Scenario: Scenario{Name: path, files: FilesIn(filepath.Dir(path))},
		flags:    pflag.NewFlagSet("", pflag.ContinueOnError),
		settings: start,
	}
	r.flags.SetOutput(io.Discard)
	r.flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(strings.ToLower(name))
	})
	for _, s := range All() {
		set := func(text string) error { return r.set(s, text) }
		if s.Kind() == Switch {
			r.flags.BoolFunc(s.Name(), "", set)
		} else {
			r.flags.Func(s.Name(), "", set)
		}
	}
	return r
}

func (r *scenarioReader) set(s Setting, text string) error {
	if strings.EqualFold(text, offWord) {
		r.change.reset(s)
		return nil
	}
	return r.change.Set(s, text, r.files)
}

func (r *scenarioReader) readLine(number int, line string) error {
	words, err := splitWords(line)
	if err != nil {
		return err
	}
	at, err := r.readTime(words[0])
	switch {
	case err != nil:
		return err
	case len(words) == 1:
		return errors.New("the line has only a time: " + lineExample)
	case len(words) == 2 && strings.EqualFold(strings.TrimLeft(words[1], "-"), repeatWord):
		return r.repeatAt(at)
	case len(r.steps) == maxSteps:
		return fmt.Errorf("the scenario exceeds the limit of %s changes", text.Count(maxSteps))
	}
	if err := r.readFlags(words[1:]); err != nil {
		return err
	}
	r.steps = append(r.steps, step{line: number, at: at, change: r.change})
	r.settings, err = r.settings.With(r.change)
	return err
}

func (r *scenarioReader) readTime(word string) (time.Duration, error) {
	at, err := units.Duration(word, 0, latestStep)
	switch {
	case r.period > 0:
		return 0, errors.New("this line is never reached, since the scenario repeats before it")
	case err != nil && !strings.ContainsFunc(word, unicode.IsDigit):
		return 0, fmt.Errorf("%s is not a time: %s, and # starts a comment", lines.Quoted(word), lineExample)
	case err != nil:
		return 0, fmt.Errorf("%s: %w", lines.Quoted(word), err)
	case at < r.latest():
		return 0, fmt.Errorf("%v is before the %v of the line above: times count from the first packet", at, r.latest())
	}
	return at, nil
}

func (r *scenarioReader) latest() time.Duration {
	if len(r.steps) == 0 {
		return 0
	}
	return r.steps[len(r.steps)-1].at
}

func (r *scenarioReader) repeatAt(period time.Duration) error {
	if period < leastPeriod || period == r.latest() {
		return fmt.Errorf("a scenario repeats after its last change, and no sooner than at %v", leastPeriod)
	}
	r.period = period
	return nil
}

func (r *scenarioReader) readFlags(words []string) error {
	r.change = Change{}
	err := r.flags.Parse(words)
	_, unknown := errors.AsType[*pflag.NotExistError](err)
	switch {
	case unknown || errors.Is(err, pflag.ErrHelp):
		return fmt.Errorf("%w: a scenario takes the flags that act on one direction", err)
	case err != nil:
		return err
	case slices.Contains(r.flags.Args(), repeatWord):
		return errors.New("repeat takes a line of its own, as in 60s repeat")
	case r.flags.NArg() > 0:
		return fmt.Errorf("%s belongs to no flag: %s, and a value with spaces needs quotes",
			lines.Quoted(r.flags.Arg(0)), lineExample)
	}
	return nil
}
