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
	session, err := s.admit(conn)
	if err != nil {
		return s.refuse(conn, err)
	}
	conn.Watch(ctx, session.setup.Timeout)
	if s.Started != nil {
		s.Started(session.run)
	}
	report, err := session.serve()
	s.budget.leave(session.reserved)
	if err == nil {
		err = conn.Send(report)
	}
	if err != nil {
		err = conn.Close(err)
		s.end(session, err)
		return err
	}
	s.end(session, nil)
	conn.Watch(ctx, min(session.setup.Timeout, lingerTime))
	_, _ = conn.Receive() // It returns when the sender closes.
	return conn.Close(nil)
}

// refuse turns a sender away, and returns the error of its run.
func (s *server) refuse(conn *link.Conn, cause error) error {
	s.notifier.refused(conn.Remote(), failure.Mark(cause, ErrRefused))
	return failure.Mark(conn.Close(cause), ErrRefused)
}

// end publishes a run's last status and calls Ended. It lets go of the decoders
// and of the losses, which are large and no longer in the budget.
func (s *server) end(session *session, err error) {
	run := session.run
	run.update(func(status *Status) {
		session.publishDetails(status)
		status.Ended = true
		status.Err = err
		status.Elapsed = session.now()
		if s.Record {
			status.Losses = session.machine.Losses(status.Account.Sent)
		}
	})
	session.machine = nil
	if s.Ended != nil {
		s.Ended(run)
	}
	run.update(func(status *Status) { status.Losses = nil })
}
