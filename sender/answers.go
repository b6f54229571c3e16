package sender

import (
	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

// answers gathers what a receiver says during a transfer. The run's goroutine
// adds to it, and the packer's goroutine takes each answer once it is whole.
type answers struct {
	holdings chan control.Holdings
	repairs  chan []control.Block

	// These are the answers so far, or nil if none is due any more.
	partHoldings *control.Holdings
	partRepairs  *control.Repairs
	// A receiver can name no more entries and blocks than there are.
	mostEntries int
	mostBlocks  int64
}

func newAnswers(m files.Manifest) *answers {
	a := &answers{
		holdings:    make(chan control.Holdings, 1),
		repairs:     make(chan []control.Block, 1),
		partRepairs: &control.Repairs{},
		mostEntries: len(m.Files),
		mostBlocks:  files.MostRepairs(m.Files),
	}
	if m.Streamed {
		a.partHoldings = &control.Holdings{}
	}
	return a
}

// add reports whether a message was due.
func (a *answers) add(m control.Message) bool {
	switch m := m.(type) {
	case control.Holdings:
		return a.addHoldings(m)
	case control.Repairs:
		return a.addRepairs(m)
	}
	return false
}

func (a *answers) addHoldings(m control.Holdings) bool {
	all := a.partHoldings
	if all == nil {
		return false
	}
	all.Held = append(all.Held, m.Held...)
	all.Partials = append(all.Partials, m.Partials...)
	if !m.More {
		a.holdings <- *all
		a.partHoldings = nil
	}
	return len(all.Held)+len(all.Partials) <= a.mostEntries
}

func (a *answers) addRepairs(m control.Repairs) bool {
	all := a.partRepairs
	if all == nil {
		return false
	}
	all.Blocks = append(all.Blocks, m.Blocks...)
	if !m.More {
		a.repairs <- all.Blocks
		a.partRepairs = nil
	}
	return int64(len(all.Blocks)) <= a.mostBlocks
}
