// Package drive runs the two state machines over a connection, on the real clock. Packages
// sender and receiver each use both, since either end of a connection can be the one that sends.
package drive

import (
	"errors"
	"slices"
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
)

// Outcome is how a message that was sent ended.
type Outcome = tx.Outcome

// SenderConfig is what the two ends have agreed, and what only the sending one knows.
type SenderConfig struct {
	Setup  control.Setup
	Accept control.Accept
	// Rate, NoBreaker and Interval are as in tx.Config.
	Rate      float64
	NoBreaker bool
	Interval  time.Duration
	// Channel erases symbols on purpose, as a function of ChannelSeed.
	Channel     channel.Model
	ChannelSeed uint64
	// TooLarge returns the error for symbols that the path has stopped carrying, or nil if it still does.
	TooLarge func() error
	// Answer, if set, takes a transfer's Holdings and Repairs, and reports whether the message was in turn.
	Answer func(control.Message) bool
	// Overloaded, if set, is called when Rate is first seen to be too high, and when the breaker trips.
	Overloaded func(control.Overload)
}

// Sender sends the messages of one run. It belongs to one goroutine.
type Sender struct {
	*tx.Machine
	config SenderConfig
	conn   *link.Conn
	output output
	timer  *time.Timer
	epoch  time.Time        // when the machine's clock was zero
	told   control.Overload // the latest that config.Overloaded was given
}

// NewSender starts the machine's clock.
func NewSender(conn *link.Conn, c SenderConfig, source tx.Source) (*Sender, error) {
	config := c.machine(conn)
	machine, err := tx.New(config, source)
	if err != nil {
		return nil, err
	}
	return &Sender{
		Machine: machine,
		config:  c,
		conn:    conn,
		output:  output{conn: conn, emulator: tx.NewEmulator(c.Channel, c.ChannelSeed, config.InFlight)},
		timer:   time.NewTimer(0),
		epoch:   time.Now(),
	}, nil
}

func (c SenderConfig) machine(conn *link.Conn) tx.Config {
	setup := c.Setup
	schedule := setup.Schedule
	schedule.Times = slices.Clone(schedule.Times) // The caller's may change during the run.
	return tx.Config{
		Code:         setup.Code,
		Schedule:     schedule,
		SymbolSize:   setup.SymbolSize,
		Transfer:     len(setup.Files) > 0,
		Messages:     setup.Messages,
		Interval:     c.Interval,
		InFlight:     min(c.Accept.InFlight, setup.InFlight),
		Window:       max(c.Accept.Window, control.MinWindow),
		StrictWindow: setup.Transport == control.QUIC,
		Rate:         c.Rate,
		NoBreaker:    c.NoBreaker,
		Overhead:     conn.Overhead(),
		Padding:      conn.Padding(proto.SymbolHeaderSize + setup.SymbolSize),
		RoundTrip:    conn.RoundTrip(),
		SlowRate:     conn.HandshakeRate(),
		Timeout:      setup.Timeout,
		TimedPolls:   c.Accept.TimedPolls,
	}
}

// ExpectAccept waits for the peer to let the run begin.
func ExpectAccept(conn *link.Conn) (control.Accept, error) {
	accept, err := link.Expect[control.Accept](conn)
	if err == nil && accept.InFlight <= 0 {
		err = conn.OutOfTurn()
	}
	return accept, err
}

// Transmit runs until every message has ended. The source signals on supplied when
// it has a message again. Once stop is closed, or the peer of a reverse run says so, no more start.
func (s *Sender) Transmit(supplied, stop <-chan struct{}) error {
	for {
		if err := s.step(); err != nil {
			return err
		}
		s.tellOverload()
		if s.Finished() {
			return nil
		}
		select {
		case <-s.conn.Ready():
		case <-s.timer.C:
		case <-supplied:
		case <-stop:
			s.Stop()
			stop = nil
		case m, open := <-s.conn.Messages():
			if err := s.receiveDuringRun(m, open); err != nil {
				return err
			}
		}
	}
}

func (s *Sender) tellOverload() {
	overload := s.overload()
	if s.config.Overloaded != nil && overload.Advances(s.told) {
		s.told = overload
		s.config.Overloaded(overload)
	}
}

// receiveDuringRun takes the control messages that may come before the report.
func (s *Sender) receiveDuringRun(m control.Message, open bool) error {
	if !open {
		return s.conn.Err()
	}
	if s.config.Answer != nil && s.config.Answer(m) {
		return nil
	}
	if _, ok := m.(control.Stop); !ok || s.config.Setup.Reverse == nil {
		return s.conn.OutOfTurn()
	}
	s.Stop()
	return nil
}

// step feeds the machine what has arrived, and sends what is due.
func (s *Sender) step() error {
	for _, d := range s.conn.Take() {
		if err := s.Receive(d.Arrived.Sub(s.epoch), d.Counter, d.Body); err != nil {
			return err
		}
	}
	wake, err := s.Advance(time.Since(s.epoch), &s.output)
	if err != nil {
		return err
	}
	err = s.conn.Flush()
	if errors.Is(err, udp.ErrTooLarge) { // The path's MTU has shrunk.
		err = s.config.TooLarge()
	}
	s.timer.Reset(wake - time.Since(s.epoch))
	return err
}

// Finish trades totals with the receiving end, and balances the run.
func (s *Sender) Finish(digests []control.Digest) (control.Report, proto.Account, error) {
	totals := control.Finish{
		Messages: s.Started(),
		Symbols:  s.Symbols(),
		Emulated: s.output.emulator.Erased,
		Dropped:  s.conn.Refused(),
		Digests:  digests,
	}
	setup := s.config.Setup
	if setup.Reverse != nil {
		totals.Path = s.Path()
	}
	if err := s.conn.Send(totals); err != nil {
		return control.Report{}, proto.Account{}, err
	}
	report, err := s.awaitReport()
	if report.Evidence != nil && !evidence.Fits(*report.Evidence, setup.Code.K, setup.Schedule) {
		err = errors.New("the receiver broke the protocol: its counts do not fit the run")
	}
	return report, control.Settle(totals, report), err
}

// awaitReport goes on polling while it waits, so that neither end takes the other for silent.
func (s *Sender) awaitReport() (control.Report, error) {
	for {
		var err error
		select {
		case <-s.timer.C:
			err = s.step()
		case m, open := <-s.conn.Messages():
			if report, ok := m.(control.Report); ok {
				return report, nil
			}
			err = s.receiveDuringRun(m, open)
		}
		if err != nil {
			return control.Report{}, err
		}
	}
}

// Path returns what the run has shown of its path.
func (s *Sender) Path() control.Path {
	found := s.Findings()
	return control.Path{
		Bottleneck:    s.bitsOnWire(found.Bottleneck),
		RoundTrip:     found.MinRoundTrip,
		OwnLosses:     found.OwnLosses,
		Overload:      s.overload(),
		BreakerTrials: s.BreakerTrials(),
	}
}

func (s *Sender) overload() control.Overload {
	seen := s.Overload()
	return control.Overload{Loss: seen.Loss, Delivered: s.bitsOnWire(seen.Delivered), TrippedAt: seen.TrippedAt}
}

// bitsOnWire converts the machine's bytes, which include the emulated erasures.
func (s *Sender) bitsOnWire(bytes float64) float64 {
	onWire := 1 - float64(s.output.emulator.Erased)/float64(max(s.Symbols(), 1))
	return 8 * bytes * onWire
}
