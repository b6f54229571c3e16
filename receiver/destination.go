package receiver

import (
	"errors"
	"io"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
)

var errNoDirectories = errors.New("this receiver takes no directories")

// destination is where the files of one transfer go. It knows them by their places in the list.
type destination interface {
	// check is Store.Check. It is called for each entry in turn, and then begin for them all.
	check(f control.File) error
	begin(list []control.File) error
	// kept returns how many bytes of a file an earlier transfer has left.
	kept(index int) int64
	create(index int) (io.WriteCloser, error)
	resume(index int) (files.PartialFile, error)
	// awaitWrites returns once all that has been closed is durable.
	awaitWrites() error
	// name gives an entry its name, and keep leaves it to a file that has the same bytes.
	name(index int) error
	keep(index int, existing *existingFile) error
	// syncNames makes the names of the first so many entries durable.
	syncNames(count int) error
	// end removes what has no name, but may keep it for a later transfer unless this one is whole.
	end(whole bool)
}

// anyStore is the destination for a Store other than Dir.
type anyStore struct {
	store   Store
	list    []control.File
	pending map[int]Pending
}

func (s *anyStore) check(f control.File) error {
	if f.Directory {
		return errNoDirectories
	}
	return s.store.Check(f.Name)
}

func (s *anyStore) begin(list []control.File) error {
	s.list = list
	s.pending = map[int]Pending{}
	return nil
}

func (s *anyStore) create(index int) (io.WriteCloser, error) {
	pending, err := s.store.Create(s.list[index].Name)
	if err == nil {
		s.pending[index] = pending
	}
	return pending, err
}

// A Store has no partial files, and its Close and Commit leave nothing to wait for.
func (*anyStore) kept(int) int64                        { return 0 }
func (*anyStore) resume(int) (files.PartialFile, error) { return nil, errors.ErrUnsupported }
func (*anyStore) awaitWrites() error                    { return nil }
func (*anyStore) syncNames(int) error                   { return nil }

func (s *anyStore) name(index int) error {
	err := s.pending[index].Commit()
	if err == nil {
		delete(s.pending, index)
	}
	return err
}

func (*anyStore) keep(_ int, existing *existingFile) error {
	return existing.dir.syncName(existing.name, existing.info)
}

func (s *anyStore) end(bool) {
	for _, pending := range s.pending {
		pending.Discard()
	}
}
