package experiment

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/safefile"
	"github.com/st-rlfc/vlsf/internal/seed"
)

// resume lays out the sweep, with the points that its checkpoint holds.
func (s Sweep) resume() (*grid, error) {
	saved, earlier, err := loadCheckpoint(s.Checkpoint)
	if err != nil {
		return nil, cannotResume(err)
	}
	s, err = s.validated(*cmp.Or(earlier.Seed, new(seed.Random())))
	if err != nil {
		return nil, err
	}
	g, err := newGrid(s)
	if err != nil || saved == nil {
		return g, err
	}
	if difference := firstDifference(earlier.sharedAsIn(earlier), s.sharedAsIn(earlier)); difference != "" {
		return nil, cannotResume(fmt.Errorf("%s: it holds a sweep with other settings: %s", s.Checkpoint, difference))
	}
	if err := g.adopt(saved); err != nil {
		return nil, cannotResume(fmt.Errorf("%s: %w", s.Checkpoint, err))
	}
	return g, nil
}

func cannotResume(cause error) error {
	return fmt.Errorf("cannot resume from %w; remove the file or name another", cause)
}

// loadCheckpoint returns no document unless the path is a file that holds something.
func loadCheckpoint(path string) (*result.Document, Sweep, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() == 0 {
		return nil, Sweep{}, nil
	}
	saved, err := result.Load(path)
	if err != nil {
		return nil, Sweep{}, err
	}
	s, err := SweepOf(saved)
	if err != nil {
		return nil, s, fmt.Errorf("%s: %w", path, err)
	}
	return saved, s, nil
}

// whole returns the settings on which all shards of a sweep agree.
func (s Sweep) whole() []setting {
	s.Shard = nil
	return settingsOf(s, networkScope)
}

// sharedAsIn returns the settings that shaped every point of an earlier sweep.
// They must stay when a sweep resumes, while its lists may grow.
func (s Sweep) sharedAsIn(earlier Sweep) []setting {
	params := s.Params
	params.Field = 0
	params.Burst = 0
	choseTimes := earlier.Deadline > 0 || slices.Max(earlier.M) > 0
	if !choseTimes { // Delta then shaped only the baselines, which name their own.
		params.Delta = 0
	}
	if !choseTimes && !slices.ContainsFunc(earlier.Code, erasure.Kind.TakesParities) {
		params.AssumeLoss = nil
	}
	return Sweep{By: s.By, Params: params, Precision: s.Precision}.whole()
}

// firstDifference says in words which setting differs, or returns "".
func firstDifference(there, here []setting) string {
	valueIn := func(settings []setting, name string) string {
		i := slices.IndexFunc(settings, func(s setting) bool { return s.name == name })
		if i < 0 {
			return "not set"
		}
		return string(settings[i].value)
	}
	for _, s := range slices.Concat(there, here) {
		if old, now := valueIn(there, s.name), valueIn(here, s.name); old != now {
			return fmt.Sprintf("%s is %s there and %s here", s.name, old, now)
		}
	}
	return ""
}

// checkpointer saves a grid as its points finish, so that little is lost if the process is killed.
type checkpointer struct {
	path    string
	grid    *grid
	unsaved bool
	next    time.Time // of the earliest save
}

// pointFinished saves, unless saving would then take more than its share of the time.
func (c *checkpointer) pointFinished() error {
	const timePerSave = 20 // times what the save itself takes
	c.unsaved = true
	began := time.Now()
	if began.Before(c.next) {
		return nil
	}
	err := c.save()
	c.next = began.Add(timePerSave * time.Since(began))
	return err
}

// save leaves a pipe or a device alone, which would get one document after another.
func (c *checkpointer) save() error {
	if !c.unsaved || c.path == "" || !safefile.Replaceable(c.path) {
		return nil
	}
	c.unsaved = false
	return c.grid.document().Save(c.path)
}
