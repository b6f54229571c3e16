package receiver

import (
	"errors"
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
	"github.com/st-rlfc/vlsf/proto"
)

// watchInterval is how often a message is followed for Status.Recent.
const watchInterval = time.Second

// session drives the state machine over a connection. It belongs to the run's goroutine.
type session struct {
	conn     *link.Conn
	budget   *budget
	reserved int64 // bytes of the budget
	run      *Run
	setup    control.Setup
	config   rx.Config
	upload   *upload // nil in a measurement
	verifier verifier

	machine     *rx.Machine
	timer       *time.Timer
	writer      *writer
	finish      *control.Finish // nil until the sender has finished
	steps       stepRecorder
	nextWatch   time.Duration
	nextDetails time.Duration

	unpublished []stoppedMessage
	// terminated counts the latest messages, which stopped at τ = 0. They are known
	// ahead, so they count only once the sender is seen to have got that far.
	terminated uint64
}

func (s *session) now() time.Duration { return time.Since(s.run.Began) }

func (s *session) window() int {
	return s.conn.Window(proto.SymbolHeaderSize+s.config.SymbolSize, int(s.budget.runs.Load()))
}

// serve runs from the Accept to the moment that the report is due, and returns that.
func (s *session) serve() (control.Report, error) {
	if s.setup.Transport == control.QUIC {
		s.conn.UseQUIC()
	}
	s.machine = rx.New(s.config)
	s.timer = time.NewTimer(rx.Never)
	defer s.timer.Stop()
	s.writer = &writer{} // whose channels never deliver
	accept := control.Accept{InFlight: s.config.InFlight, Window: s.window(), TimedPolls: true}
	if s.config.Transfer {
		accept.Held = s.upload.manifest.Held
		s.writer = startWriter(s.upload, s.config.InFlight)
		defer s.endTransfer()
	}
	if err := s.conn.Send(accept); err != nil {
		return control.Report{}, err
	}
	if err := s.loop(); err != nil {
		return control.Report{}, err
	}
	return s.conclude()
}

// endTransfer publishes which files are stored, whether or not that is all of them.
func (s *session) endTransfer() {
	s.writer.stop()
	s.run.update(func(status *Status) {
		status.Digests = control.ProtoDigests(s.writer.digests[:s.upload.stored])
		status.Held = s.upload.manifest.Held
	})
}

// loop ends with the sender's Finish, or in a transfer once the files are stored.
func (s *session) loop() error {
	for s.finish == nil || s.config.Transfer {
		select {
		case <-s.conn.Ready():
		case <-s.timer.C:
		case msg := <-s.writer.written:
			s.machine.Release(msg)
		case <-s.writer.done:
			return s.writer.err
		case m, open := <-s.conn.Messages():
			if !open {
				return s.conn.Err()
			}
			if err := s.receiveFinish(m); err != nil {
				return err
			}
		}
		if err := s.step(); err != nil {
			return err
		}
	}
	return nil
}

// receiveFinish takes the one control message that a sender may send after the set-up.
func (s *session) receiveFinish(m control.Message) error {
	finish, ok := m.(control.Finish)
	if !ok || s.finish != nil {
		return s.conn.OutOfTurn()
	}
	s.finish = &finish
	if s.config.Transfer {
		s.writer.commit(finish.Digests)
	}
	return nil
}

// step feeds the machine what has arrived, takes its finished messages and sends its feedback.
func (s *session) step() error {
	// Read the clock before the inbox, so that no wait for reordered symbols ends
	// while one that arrived in time is still unread.
	now := s.now()
	if now >= s.nextWatch {
		s.nextWatch = now + watchInterval
		s.machine.Watch(&s.steps)
	}
	for _, d := range s.conn.Take() {
		if err := s.machine.Receive(d.Arrived.Sub(s.run.Began), d.Counter, d.Body); err != nil {
			return err
		}
	}
	deadline := s.machine.Advance(now)
	if err := s.deliverStopped(); err != nil {
		return err
	}
	s.machine.Flush(s.now(), s.window(), s.sendFeedback)
	s.timer.Reset(deadline - s.now())
	err := s.conn.Flush()
	s.run.update(s.publish)
	return err
}

func (s *session) deliverStopped() error {
	for {
		msg, ok := s.machine.Next()
		if !ok {
			return nil
		}
		if err := s.deliver(msg); err != nil {
			return err
		}
	}
}

// deliver checks a measurement's message, and passes a transfer's to the writer.
func (s *session) deliver(msg rx.Message) error {
	s.unpublished = append(s.unpublished, stoppedMessage{tau: msg.Tau, failed: msg.Decoder == nil})
	if !s.config.Transfer {
		defer s.machine.Release(msg)
		return s.verifier.check(msg)
	}
	if s.finish != nil {
		return errors.New("the sender broke the protocol: a message came after it had finished")
	}
	s.writer.queue <- msg
	return nil
}

func (s *session) sendFeedback(f *proto.Feedback) {
	room := s.conn.Room(proto.MaxListSize)
	s.conn.Queue(f.Append(room))
}

// conclude waits for datagrams that the Finish overtook, and balances the run.
func (s *session) conclude() (control.Report, error) {
	time.Sleep(s.machine.ReorderDeadline() - s.now())
	if err := s.step(); err != nil {
		return control.Report{}, err
	}
	seen, started := s.run.Status().Messages, s.finish.Messages
	if seen > started || seen+s.terminated < started {
		err := fmt.Errorf("the sender broke the protocol: it finished with %d of %d messages stopped", seen, started)
		return control.Report{}, err
	}
	report := s.report()
	report.Evidence = s.machine.Evidence()
	s.run.update(func(status *Status) {
		status.Account = control.Settle(*s.finish, report)
		s.tallyTerminated(started - seen)
	})
	return report, nil
}
