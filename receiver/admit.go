package receiver

import (
	"time"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/drive"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
)

// admission is a run that has a place and its memory.
type admission struct {
	conn     *link.Conn
	run      *Run
	setup    control.Setup // with the messages in flight that were granted
	upload   *upload       // nil in a measurement
	reserved int64         // bytes of the budget
}

// admit claims a place for a run. Unless it fails, the caller must give the place and the reserved bytes back.
func (s *server) admit(conn *link.Conn) (*admission, error) {
	if err := s.budget.enter(); err != nil {
		return nil, err
	}
	admitted, err := s.readSetup(conn)
	if err != nil {
		s.budget.leave(0)
	}
	return admitted, err
}

// readSetup reads and checks the set-up, and reserves memory for it.
func (s *server) readSetup(conn *link.Conn) (*admission, error) {
	raw, err := conn.AwaitSetup()
	if err != nil {
		return nil, err
	}
	setup, err := raw.Parse()
	if err != nil {
		return nil, err
	}
	run := &Run{From: conn.Remote(), Began: time.Now(), Setup: raw.Proto}
	switch isTransfer := len(setup.Files) > 0; {
	case isTransfer && s.Store == nil:
		return nil, failure.ErrNoStore
	case !isTransfer && s.filesOnly:
		return nil, errNotFiles
	}
	// A message takes less memory to send than to receive, so this bounds a reverse run too.
	config := s.machineConfig(setup)
	fixed := runOverhead + config.FixedFootprint() + reverseFootprint(setup)
	inFlight, reserved, err := s.budget.reserve(fixed, filesFootprint(setup), config.Footprint(), setup.InFlight)
	if err != nil {
		return nil, err
	}
	setup.InFlight = inFlight
	upload, err := s.uploadFor(conn, setup)
	if err != nil {
		s.budget.giveBack(reserved)
		return nil, err
	}
	return &admission{conn: conn, run: run, setup: setup, upload: upload, reserved: reserved}, nil
}

func filesFootprint(setup control.Setup) int64 {
	if l := setup.Listing; l != nil {
		return int64(l.Entries)*listedOverhead + nameCopies*l.NameBytes
	}
	return int64(len(setup.Files)) * fileOverhead
}

// uploadFor returns nil for a measurement, which announces no files.
func (s *server) uploadFor(conn *link.Conn, setup control.Setup) (*upload, error) {
	if len(setup.Files) == 0 {
		return nil, nil
	}
	u := s.newUpload(conn)
	if setup.Listing != nil {
		return u, nil
	}
	if err := u.prepare(files.Manifest{Files: setup.Files}, setup.SkipsHeld); err != nil {
		u.end()
		return nil, err
	}
	return u, nil
}

func (s *server) machineConfig(setup control.Setup) rx.Config {
	config := drive.ReceiverConfig(setup)
	config.Record = s.Record && setup.Reverse == nil
	return config
}
