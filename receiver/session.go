package receiver

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/internal/link"
	"github.com/st-rlfc/vlsf/internal/prf"
	"github.com/st-rlfc/vlsf/internal/rx"
	"github.com/st-rlfc/vlsf/proto"
)

const (
	// setupTime is how long a sender may be silent before it has stated its timeout.
	setupTime = 30 * time.Second
	// lingerTime is how long it may be silent after the report. It outlasts a
	// short blackout, so that a lost report can still be sent again.
	lingerTime = 12 * time.Second
	// watchInterval is how often a message is followed for Status.Recent.
	watchInterval = time.Second
)

var errOutOfTurn = errors.New("the sender broke the protocol: a control message came out of turn")

// session drives the state machine over a connection.
type session struct {
	server  *server
	conn    *link.Conn
	run     *Run
	config  rx.Config
	machine *rx.Machine
	timer   *time.Timer

	stopped  []stopped // since the status was last updated
	expected []byte
	wrong    uint64
	// terminated counts the latest messages, which stopped at τ = 0. They are known
	// ahead, so they count only once the sender is seen to have got that far.
	terminated uint64
	watched    time.Duration
}

type stopped struct {
	tau    int
	failed bool
}

func (s *server) handle(ctx context.Context, conn *link.Conn) error {
	conn.Watch(ctx, setupTime)
	if err := s.budget.enter(); err != nil {
		return s.refuse(conn, err)
	}
	ss := &session{server: s, conn: conn, timer: time.NewTimer(rx.Never)}
	defer ss.timer.Stop()
	reserved, err := ss.admit()
	if err != nil {
		s.budget.leave()
		return s.refuse(conn, err)
	}
	timeout := ss.run.Setup.Timeout()
	conn.Watch(ctx, timeout)
	if s.Started != nil {
		s.Started(ss.run)
	}
	if err = ss.serve(); err != nil {
		err = conn.Close(err)
	}
	s.budget.giveBack(reserved)
	s.budget.leave()
	ss.end(err)
	if err == nil {
		conn.Watch(ctx, min(timeout, lingerTime))
		_, _ = conn.Receive()
	}
	return conn.Close(err)
}

// admit reads the set-up and reserves memory for it.
func (s *session) admit() (reserved int64, err error) {
	m, err := s.conn.Receive()
	setup := m.GetSetup()
	if err != nil {
		return 0, err
	} else if setup == nil {
		return 0, errOutOfTurn
	} else if err := setup.Validate(); err != nil {
		return 0, err
	}
	s.config = rx.Config{
		Code: setup.ErasureCode(), Schedule: setup.Schedule(), SymbolSize: int(setup.GetSymbolSize()),
		Messages: setup.GetMessages(), RoundTrip: time.Duration(setup.GetRoundTripUs()) * time.Microsecond, Record: s.server.Record,
	}
	s.run = &Run{From: s.conn.Remote(), Began: time.Now(), Setup: setup}
	fixed := int64(runOverhead)
	if s.config.Record {
		fixed += rx.RecorderFootprint
	}
	s.config.InFlight, reserved, err = s.server.budget.reserve(fixed, int64(s.config.Footprint()), int(setup.GetInFlight()))
	return reserved, err
}

func (s *session) window() int {
	return s.conn.Window(proto.SymbolHeaderSize+s.config.SymbolSize, int(s.server.budget.runs.Load()))
}

func (s *session) serve() error {
	if s.run.Setup.GetTransport() == proto.Transport_TRANSPORT_QUIC {
		s.conn.UseQUIC()
	}
	s.machine = rx.New(s.config)
	accept := &proto.Accept{InFlight: uint32(s.config.InFlight), Window: uint32(s.window())}
	if err := s.conn.Send(&proto.Control{Kind: &proto.Control_Accept{Accept: accept}}); err != nil {
		return err
	}
	for {
		select {
		case <-s.conn.Ready():
		case <-s.timer.C:
		case m, open := <-s.conn.Messages():
			if !open {
				return s.conn.Err()
			} else if m.GetFinish() == nil {
				return errOutOfTurn
			}
			return s.finish(m.GetFinish())
		}
		if err := s.step(); err != nil {
			return err
		}
	}
}

func (s *session) now() time.Duration { return time.Since(s.run.Began) }

// step feeds the machine what has arrived, takes its finished messages and sends its feedback.
func (s *session) step() error {
	now := s.now() // Whatever arrived before this is in the inbox, so no wait ends too early.
	if now >= s.watched {
		s.watched = now + watchInterval
		s.machine.Watch()
	}
	for _, d := range s.conn.Take() {
		if err := s.machine.Receive(d.Arrived.Sub(s.run.Began), d.Counter, d.Body); err != nil {
			return err
		}
	}
	deadline := s.machine.Advance(now)
	for msg, ok := s.machine.Next(); ok; msg, ok = s.machine.Next() {
		s.stopped = append(s.stopped, stopped{msg.Tau, msg.Decoder == nil})
		if err := s.verify(msg); err != nil {
			return err
		}
		s.machine.Release(msg)
	}
	s.machine.Flush(s.now(), s.window(), s.sendFeedback)
	s.timer.Reset(deadline - s.now())
	err := s.conn.Flush()
	s.run.update(s.publish)
	return err
}

func (s *session) sendFeedback(f *proto.Feedback) {
	s.conn.Queue(f.Append(s.conn.Room(proto.MaxListSize)))
}

// verify compares a decoded message with the bytes that the seed gives.
func (s *session) verify(msg rx.Message) error {
	if msg.Decoder == nil {
		return nil
	}
	data, err := msg.Decoder.Decode()
	if s.expected == nil {
		s.expected = make([]byte, len(data))
	}
	prf.ForMessage(s.config.Code.Seed, prf.Payload, msg.Number).Fill(s.expected)
	if !bytes.Equal(data, s.expected) {
		s.wrong++
	}
	return err
}

func (s *session) report() *proto.Report {
	totals, discards := s.machine.Totals(), s.conn.Discards()
	return &proto.Report{
		Wrong: s.wrong, Delivered: totals.Delivered, Late: totals.Late, Redundant: totals.Redundant,
		AfterLoss: totals.AfterLoss, LostAfterLoss: totals.LostAfterLoss,
		Duplicate: discards.Duplicate, Rejected: discards.Rejected, Dropped: discards.Dropped,
	}
}

func (s *session) countTerminated(count uint64) {
	for s.terminated = 0; count > 0; count-- {
		s.run.tally.Add(0, true)
	}
}

func (s *session) publish(status *Status) {
	for _, m := range s.stopped {
		if m.tau == 0 {
			s.terminated++
			continue
		}
		s.countTerminated(s.terminated)
		s.run.tally.Add(m.tau, m.failed)
	}
	s.stopped, status.Wrong, status.Recent = s.stopped[:0], s.wrong, s.machine.Watched()
	report := s.report()
	report.Delivered = s.machine.Totals().Judged - s.machine.Totals().Missing
	status.Account = proto.Settle(&proto.Finish{Symbols: s.machine.Totals().Judged}, report)
}

// finish waits for datagrams that the Finish overtook, then sends the report.
func (s *session) finish(f *proto.Finish) error {
	time.Sleep(s.machine.Settled() - s.now())
	if err := s.step(); err != nil {
		return err
	}
	seen := s.run.Status().Messages
	if seen > f.GetMessages() || seen+s.terminated < f.GetMessages() {
		return fmt.Errorf("the sender broke the protocol: it finished with %d of %d messages stopped", seen, f.GetMessages())
	}
	report := s.report()
	s.run.update(func(status *Status) {
		status.Account = proto.Settle(f, report)
		s.countTerminated(f.GetMessages() - seen)
	})
	return s.conn.Send(&proto.Control{Kind: &proto.Control_Report{Report: report}})
}

func (s *session) end(err error) {
	s.run.update(func(status *Status) {
		status.Ended, status.Err, status.Elapsed = true, err, s.now()
		if s.config.Record {
			status.Losses = s.machine.Losses(status.Account.Sent)
		}
	})
	s.machine = nil
	if s.server.Ended != nil {
		s.server.Ended(s.run)
	}
	s.run.update(func(status *Status) { status.Losses = nil })
}
