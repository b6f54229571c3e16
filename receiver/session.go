package receiver

import (
	"errors"
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/drive"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
)

// watchInterval is how often a message is followed for Status.Recent.
const watchInterval = time.Second

// session receives the messages of one run. It belongs to the run's goroutine.
type session struct {
	*admission
	machine     *drive.Receiver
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

func (s *server) newSession(a *admission) *session {
	runs := func() int { return int(s.budget.runs.Load()) }
	return &session{admission: a, machine: drive.NewReceiver(a.conn, s.machineConfig(a.setup), runs)}
}

func (s *session) isTransfer() bool { return s.upload != nil }

// serve runs from the Accept to the moment that the report is due, and returns that.
func (s *session) serve() (control.Report, error) {
	if s.setup.Transport == control.QUIC {
		s.conn.UseQUIC()
	}
	s.writer = &writer{} // whose channels never deliver
	accept := s.machine.Accept()
	if s.isTransfer() {
		accept.Held = s.upload.manifest.Held
		accept.Partials = s.upload.manifest.Partials
		s.writer = startWriter(s.upload, s.setup, s.conn.SendDuringRun)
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
		s.publishBytes(status)
		status.Stored = control.ProtoFiles(s.upload.manifest.Files[:s.upload.stored])
		status.Digests = control.ProtoDigests(s.writer.unpacker.Digests[:s.upload.stored])
		status.Held = s.upload.manifest.Held
	})
}

// loop ends with the sender's Finish, or in a transfer once the files are stored.
func (s *session) loop() error {
	for s.finish == nil || s.isTransfer() {
		select {
		case <-s.conn.Ready():
		case <-s.machine.Due():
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
	if s.isTransfer() {
		s.writer.finish(finish.Digests)
	}
	return nil
}

// step lets the machine act, and publishes what it did.
func (s *session) step() error {
	if now := s.machine.Now(); now >= s.nextWatch {
		s.nextWatch = now + watchInterval
		s.machine.Watch(&s.steps)
	}
	err := s.machine.Step(s.deliver)
	s.run.update(s.publish)
	return err
}

// deliver checks a measurement's message, and passes a transfer's to the writer.
func (s *session) deliver(msg rx.Message) error {
	s.unpublished = append(s.unpublished, stoppedMessage{tau: msg.Tau, failed: msg.Decoder == nil})
	if !s.isTransfer() {
		return s.machine.Verify(msg)
	}
	if s.finish != nil {
		return errors.New("the sender broke the protocol: a message came after it had finished")
	}
	s.writer.queue <- msg
	return nil
}

// conclude waits for datagrams that the Finish overtook, and balances the run.
func (s *session) conclude() (control.Report, error) {
	s.machine.AwaitStragglers()
	if err := s.step(); err != nil {
		return control.Report{}, err
	}
	seen, started := s.run.Status().Messages, s.finish.Messages
	if seen > started || seen+s.terminated < started {
		err := fmt.Errorf("the sender broke the protocol: it finished with %d of %d messages stopped", seen, started)
		return control.Report{}, err
	}
	report := s.machine.Report()
	report.Evidence = s.machine.Evidence()
	s.run.update(func(status *Status) {
		status.Account = control.Settle(*s.finish, report)
		s.tallyTerminated(started - seen)
	})
	return report, nil
}
