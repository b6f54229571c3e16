package settings

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/st-rlfc/vlsf/internal/lines"
)

// Steering holds the settings of a running relay. Its methods are safe for concurrent use.
type Steering struct {
	apply func(s Settings, cause string)

	mu      sync.Mutex // guards all below, and keeps the calls of apply in order
	current Settings
	changes uint64
}

// NewSteering calls apply with the settings after each change, and with a few words on what made it.
func NewSteering(start Settings, apply func(s Settings, cause string)) *Steering {
	return &Steering{current: start, apply: apply}
}

// Current returns the settings in effect.
func (s *Steering) Current() Settings {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.current
}

// Changes counts the changes so far.
func (s *Steering) Changes() uint64 {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.changes
}

// ChangeByJSON makes the whole change that a JSON object asks for, or none of it.
func (s *Steering) ChangeByJSON(data []byte) error {
	return s.update("By request", func(current Settings) (Settings, error) {
		change, err := current.changeByJSON(data)
		if err != nil {
			return current, err
		}
		return current.With(change)
	})
}

func (s *Steering) update(cause string, change func(Settings) (Settings, error)) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	next, err := change(s.current)
	if err != nil || next == s.current {
		return err
	}
	s.current = next
	s.changes++
	s.apply(next, cause)
	return nil
}

// Opening returns the settings after the scenario's lines for time zero, which the first packet meets.
func (s *Scenario) Opening(start Settings) Settings {
	for _, step := range s.steps {
		if step.at == 0 {
			start, _ = start.With(step.change) // LoadScenario has tried it.
		}
	}
	return start
}

// Play makes a scenario's changes after time zero, until they or ctx end. Each repeat returns to the
// opening settings. It warns of a line that a change by JSON has made impossible, and skips that line.
func (s *Steering) Play(ctx context.Context, scenario *Scenario, opening Settings, warn func(error)) {
	for start := time.Now(); ; start = start.Add(scenario.period) {
		for _, step := range scenario.steps {
			if step.at == 0 {
				continue
			}
			if !sleepUntil(ctx, start.Add(step.at)) {
				return
			}
			change := func(current Settings) (Settings, error) { return current.With(step.change) }
			if err := s.update(fmt.Sprint("At ", step.at), change); err != nil {
				warn(fmt.Errorf("%s: skipped %w", scenario.Name, lines.At(step.line, err)))
			}
		}
		if scenario.period == 0 || !sleepUntil(ctx, start.Add(scenario.period)) {
			return
		}
		_ = s.update("From the start again", func(Settings) (Settings, error) { return opening, nil })
	}
}

// sleepUntil returns false if ctx ends first.
func sleepUntil(ctx context.Context, at time.Time) bool {
	select {
	case <-time.After(time.Until(at)):
		return ctx.Err() == nil
	case <-ctx.Done():
		return false
	}
}
