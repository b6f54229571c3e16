package receiver

import (
	"errors"
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/internal/files"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
	"github.com/st-rlfc/vlsf/proto"
)

// watchInterval is how often a message is followed for Status.Recent.
const watchInterval = time.Second

var errOutOfTurn = errors.New("the sender broke the protocol: a control message came out of turn")

// session drives the state machine over a connection.
type session struct {
	conn     *link.Conn
	budget   *budget
	run      *Run
	config   rx.Config
	unpacker *files.Unpacker // nil in a measurement

	machine  *rx.Machine
	timer    *time.Timer
	verifier verifier
	writer   *writer
	finish   *proto.Finish

	stopped []stopped // since the status was last updated
	// terminated counts the latest messages, which stopped at τ = 0. They are known
	// ahead, so they count only once the sender is seen to have got that far.
	terminated uint64
	watched    time.Duration
}

type stopped struct {
	tau    int
	failed bool
}

func (s *session) now() time.Duration { return time.Since(s.run.Began) }

func (s *session) window() int {
	return s.conn.Window(proto.SymbolHeaderSize+s.config.SymbolSize, int(s.budget.runs.Load()))
}

// serve runs from the Accept to the moment that the report is due, and returns that.
func (s *session) serve() (*proto.Control, error) {
	if s.run.Setup.GetTransport() == proto.Transport_TRANSPORT_QUIC {
		s.conn.UseQUIC()
	}
	s.machine, s.timer, s.verifier.seed = rx.New(s.config), time.NewTimer(rx.Never), s.config.Code.Seed
	defer s.timer.Stop()
	s.writer = &writer{} // whose channels never deliver
	if s.config.Transfer {
		s.writer = startWriter(s.unpacker, s.config.InFlight)
		defer s.writer.stop()
	}
	accept := &proto.Accept{InFlight: uint32(s.config.InFlight), Window: uint32(s.window())}
	if err := s.conn.Send(&proto.Control{Kind: &proto.Control_Accept{Accept: accept}}); err != nil {
		return nil, err
	}
	if err := s.loop(); err != nil {
		return nil, err
	}
	return s.conclude()
}

// loop ends with the sender's Finish, or in a transfer once the files are stored.
func (s *session) loop() error {
	for s.finish == nil || s.config.Transfer {
		select {
		case <-s.conn.Ready():
		case <-s.timer.C:
		case msg := <-s.writer.back:
			s.machine.Release(msg)
		case <-s.writer.done:
			return s.writer.err
		case m, open := <-s.conn.Messages():
			if !open {
				return s.conn.Err()
			} else if m.GetFinish() == nil || s.finish != nil {
				return errOutOfTurn
			}
			if s.finish = m.GetFinish(); s.config.Transfer {
				s.writer.commit(s.finish.GetDigests())
			}
		}
		if err := s.step(); err != nil {
			return err
		}
	}
	return nil
}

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
		if err := s.take(msg); err != nil {
			return err
		}
	}
	s.machine.Flush(s.now(), s.window(), s.sendFeedback)
	s.timer.Reset(deadline - s.now())
	err := s.conn.Flush()
	s.run.update(s.publish)
	return err
}

func (s *session) take(msg rx.Message) error {
	s.stopped = append(s.stopped, stopped{msg.Tau, msg.Decoder == nil})
	switch {
	case !s.config.Transfer:
		defer s.machine.Release(msg)
		return s.verifier.check(msg)
	case s.finish != nil:
		return errors.New("the sender broke the protocol: a message came after it had finished")
	}
	s.writer.queue <- msg
	return nil
}

func (s *session) sendFeedback(f *proto.Feedback) {
	s.conn.Queue(f.Append(s.conn.Room(proto.MaxListSize)))
}

func (s *session) report() *proto.Report {
	totals, discards := s.machine.Totals(), s.conn.Discards()
	return &proto.Report{
		Wrong: s.verifier.wrong, Delivered: totals.Delivered, Late: totals.Late, Redundant: totals.Redundant,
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
	s.stopped, status.Wrong, s.run.recent, status.Bytes = s.stopped[:0], s.verifier.wrong, s.machine.Watched(), s.writer.bytes.Load()
	totals, report := s.machine.Totals(), s.report()
	report.Delivered = totals.Judged - totals.Missing
	status.Account = proto.Settle(&proto.Finish{Symbols: totals.Judged}, report)
}

// conclude waits for datagrams that the Finish overtook, and balances the run.
func (s *session) conclude() (*proto.Control, error) {
	time.Sleep(s.machine.Settled() - s.now())
	if err := s.step(); err != nil {
		return nil, err
	}
	seen, started := s.run.Status().Messages, s.finish.GetMessages()
	if seen > started || seen+s.terminated < started {
		return nil, fmt.Errorf("the sender broke the protocol: it finished with %d of %d messages stopped", seen, started)
	}
	report := s.report()
	s.run.update(func(status *Status) {
		status.Account, status.Digests = proto.Settle(s.finish, report), s.writer.digests
		s.countTerminated(started - seen)
	})
	return &proto.Control{Kind: &proto.Control_Report{Report: report}}, nil
}
