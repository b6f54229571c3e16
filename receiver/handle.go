package receiver

import (
	"context"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/link"
)

// lingerTime is how long a sender may be silent after the report. It outlasts a
// short blackout, so that a lost report can still be sent again.
const lingerTime = 12 * time.Second

// handle takes an authenticated sender from its set-up to its close.
func (s *server) handle(ctx context.Context, conn *link.Conn) error {
	conn.Watch(ctx, control.DefaultTimeout) // until the sender has stated its own
	admitted, err := s.admit(conn)
	if err != nil {
		return s.refuse(conn, err)
	}
	conn.Watch(ctx, admitted.setup.Timeout)
	if s.Started != nil {
		s.Started(admitted.run)
	}
	if admitted.setup.Reverse != nil {
		return s.sendTo(admitted)
	}
	return s.receiveFrom(ctx, admitted)
}

func (s *server) receiveFrom(ctx context.Context, a *admission) error {
	session := s.newSession(a)
	report, err := session.serve()
	s.budget.leave(a.reserved)
	if err == nil {
		err = a.conn.Send(report)
	}
	if err != nil {
		err = a.conn.Close(err)
	}
	session.publishLast(s.Record)
	s.end(a.run, err)
	if err != nil {
		return err
	}
	a.conn.Watch(ctx, min(a.setup.Timeout, lingerTime))
	_, _ = a.conn.Receive() // It returns when the sender closes.
	return a.conn.Close(nil)
}

// sendTo serves a reverse run.
func (s *server) sendTo(a *admission) error {
	err := newReversed(a).serve()
	s.budget.leave(a.reserved)
	err = a.conn.Close(err)
	s.end(a.run, err)
	return err
}

// refuse turns a sender away, and returns the error of its run.
func (s *server) refuse(conn *link.Conn, cause error) error {
	s.notifier.refused(conn.Remote(), failure.Mark(cause, ErrRefused))
	return failure.Mark(conn.Close(cause), ErrRefused)
}

// end marks a run as over and calls Ended. It then lets go of what is large and no longer in the budget.
func (s *server) end(run *Run, err error) {
	run.update(func(status *Status) {
		status.Ended = true
		status.Err = err
		status.Elapsed = time.Since(run.Began)
	})
	if s.Ended != nil {
		s.Ended(run)
	}
	run.update(func(status *Status) {
		status.Losses = nil
		if run.Setup.GetListing() != nil {
			status.Stored, status.Digests, status.Held = nil, nil, nil
		}
	})
}
