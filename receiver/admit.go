package receiver

import (
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
)

// admit claims a place for a run and makes its session. Unless it fails, the caller
// must give the place and the session's reserved bytes back to the budget.
func (s *server) admit(conn *link.Conn) (*session, error) {
	if err := s.budget.enter(); err != nil {
		return nil, err
	}
	admitted, err := s.newSession(conn)
	if err != nil {
		s.budget.leave(0)
	}
	return admitted, err
}

// newSession reads and checks the set-up, and reserves memory for it.
func (s *server) newSession(conn *link.Conn) (*session, error) {
	raw, err := conn.AwaitSetup()
	if err != nil {
		return nil, err
	}
	setup, err := raw.Parse()
	if err != nil {
		return nil, err
	}
	run := &Run{From: conn.Remote(), Began: time.Now(), Setup: raw.Proto}
	upload, err := s.uploadFor(setup)
	if err != nil {
		return nil, err
	}
	config := s.machineConfig(setup)
	fixed := runOverhead + config.FixedFootprint() + int64(len(setup.Files))*fileOverhead
	inFlight, reserved, err := s.budget.reserve(fixed, config.Footprint(), setup.InFlight)
	if err != nil {
		return nil, err
	}
	config.InFlight = inFlight
	return &session{
		conn:     conn,
		budget:   &s.budget,
		reserved: reserved,
		run:      run,
		setup:    setup,
		config:   config,
		upload:   upload,
		verifier: verifier{seed: setup.Code.Seed},
	}, nil
}

// uploadFor returns nil for a measurement, which announces no files.
func (s *server) uploadFor(setup control.Setup) (*upload, error) {
	switch {
	case len(setup.Files) == 0:
		return nil, nil
	case s.Store == nil:
		return nil, failure.ErrNoStore
	}
	return newUpload(s.Store, setup)
}

// machineConfig leaves InFlight to the budget.
func (s *server) machineConfig(setup control.Setup) rx.Config {
	return rx.Config{
		Code:          setup.Code,
		Schedule:      setup.Schedule,
		SymbolSize:    setup.SymbolSize,
		Messages:      setup.Messages,
		RoundTrip:     setup.RoundTrip,
		Transfer:      len(setup.Files) > 0,
		Record:        s.Record,
		TimedFeedback: setup.TimedFeedback,
	}
}
