package receiver

import (
	"context"
	"errors"
	"time"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
)

const (
	// setupTime is how long a sender may be silent before it has stated its timeout.
	setupTime = 30 * time.Second
	// lingerTime is how long it may be silent after the report. It outlasts a
	// short blackout, so that a lost report can still be sent again.
	lingerTime = 12 * time.Second
)

// handle takes an authenticated sender from its set-up to its close.
func (s *server) handle(ctx context.Context, conn *link.Conn) error {
	conn.Watch(ctx, setupTime)
	session, reserved, err := s.admit(conn)
	if err != nil {
		return s.refuse(conn, err)
	}
	run := session.run
	conn.Watch(ctx, run.Setup.Timeout())
	if s.Started != nil {
		s.Started(run)
	}
	report, err := session.serve()
	s.budget.leave(reserved)
	if err == nil {
		err = conn.Send(report)
	}
	if err != nil {
		err = conn.Close(err)
	}
	s.end(session, err)
	if err == nil {
		conn.Watch(ctx, min(run.Setup.Timeout(), lingerTime))
		_, _ = conn.Receive()
	}
	return conn.Close(err)
}

// admit reads and checks the set-up, and reserves a place and memory for it.
func (s *server) admit(conn *link.Conn) (_ *session, reserved int64, err error) {
	if err := s.budget.enter(); err != nil {
		return nil, 0, err
	}
	defer func() {
		if err != nil {
			s.budget.leave(0)
		}
	}()
	m, err := conn.Receive()
	setup := m.GetSetup()
	if err != nil {
		return nil, 0, err
	} else if setup == nil {
		return nil, 0, errOutOfTurn
	} else if err := setup.Validate(); err != nil {
		return nil, 0, err
	}
	ss := &session{conn: conn, budget: &s.budget, run: &Run{From: conn.Remote(), Began: time.Now(), Setup: setup}, config: rx.Config{
		Code: setup.ErasureCode(), Schedule: setup.Schedule(), SymbolSize: int(setup.GetSymbolSize()), Messages: setup.GetMessages(),
		RoundTrip: time.Duration(setup.GetRoundTripUs()) * time.Microsecond, Record: s.Record, Transfer: len(setup.GetFiles()) > 0,
	}}
	if ss.config.Transfer && s.Store == nil {
		return nil, 0, errors.New("this receiver takes no files: start it with --dir DIR")
	} else if ss.config.Transfer {
		if ss.unpacker, err = files.NewUnpacker(unpackerStore{s.Store}, setup.GetFiles()); err != nil {
			return nil, 0, err
		}
	}
	ss.config.InFlight, reserved, err = s.budget.reserve(runOverhead+ss.config.FixedFootprint(), ss.config.Footprint(), int(setup.GetInFlight()))
	return ss, reserved, err
}

func (s *server) end(ss *session, err error) {
	ss.run.update(func(status *Status) {
		status.Ended, status.Err, status.Elapsed = true, err, ss.now()
		if s.Record {
			status.Losses = ss.machine.Losses(status.Account.Sent)
		}
	})
	if ss.machine = nil; s.Ended != nil {
		s.Ended(ss.run)
	}
	ss.run.update(func(status *Status) { status.Losses = nil })
}
