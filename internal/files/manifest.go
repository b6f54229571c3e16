package files

import (
	"errors"

	"github.com/st-rlfc/vlsf/internal/transport/control"
)

// Manifest says what a transfer's messages carry. Both ends make the same one.
type Manifest struct {
	// Files are as the sender announced them.
	Files []control.File
	// Held lists, in rising order, the places in Files of those for which the receiver has a
	// file of the same name and size. Messages carry their SHA-256 in place of their bytes.
	Held []int
}

// Validate reports a list of held files that no receiver may send.
func (m Manifest) Validate() error {
	previous := -1
	for _, index := range m.Held {
		if index <= previous || index >= len(m.Files) || m.Files[index].Size < 0 {
			return errors.New("the receiver broke the protocol: it holds a file that was not announced with a size")
		}
		previous = index
	}
	return nil
}

// item is a file as its turn comes.
type item struct {
	control.File
	index int // in Manifest.Files
	held  bool
}

// items puts the held files first, so that one with other contents is refused before any bytes travel.
func (m Manifest) items() []item {
	items := make([]item, 0, len(m.Files))
	held := make([]bool, len(m.Files))
	for _, index := range m.Held {
		held[index] = true
		items = append(items, item{File: m.Files[index], index: index, held: true})
	}
	for index, file := range m.Files {
		if !held[index] {
			items = append(items, item{File: file, index: index})
		}
	}
	return items
}
