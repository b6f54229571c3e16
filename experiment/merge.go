package experiment

import (
	"errors"
	"fmt"
	"slices"

	"github.com/st-rlfc/vlsf/experiment/result"
)

// Merge joins the saved shards of a sweep into the document that the unsharded sweep gives.
func Merge(paths ...string) (*result.Document, error) {
	if len(paths) == 0 {
		return nil, errors.New("there is no shard to merge")
	}
	var m merger
	for _, path := range paths {
		shard, err := result.Load(path)
		if err != nil {
			return nil, err
		}
		if err := m.add(path, shard); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	if err := m.checkWhole(); err != nil {
		return nil, err
	}
	return m.grid.document(), nil
}

// merger gathers shards. The first sets the sweep.
type merger struct {
	grid       *grid
	firstPath  string
	firstShard *Shard
}

func (m *merger) add(path string, shard *result.Document) error {
	s, err := SweepOf(shard)
	if err != nil {
		return err
	}
	if m.grid == nil {
		m.firstPath = path
		m.firstShard = s.Shard
		s.Shard = nil
		m.grid, err = newGrid(s)
		if err != nil {
			return err
		}
	}
	if firstDifference(s.whole(), m.grid.sweep.whole()) != "" {
		return fmt.Errorf("it is part of another sweep than %s", m.firstPath)
	}
	return m.grid.adopt(shard)
}

func (m *merger) checkWhole() error {
	missing := m.grid.pending()
	if len(missing) == 0 {
		return nil
	}
	first := "the point with " + missing[0].String()
	if m.firstShard != nil {
		shards := m.firstShard[1]
		first = fmt.Sprintf("shard %d/%d", slices.Index(m.grid.points, missing[0])%shards+1, shards)
	}
	return fmt.Errorf("%d of %d points are missing, beginning with %s", len(missing), len(m.grid.points), first)
}
