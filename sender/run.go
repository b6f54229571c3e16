package sender

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
)

// run drives the state machine over a connection. It belongs to the goroutine that called Measure or Send.
type run struct {
	config Config
	conn   *link.Conn
	stop   <-chan struct{}
	timer  *time.Timer
	result Result

	// begin sets these.
	setup   control.Setup
	machine *tx.Machine
	output  output
	epoch   time.Time // when the machine's clock was zero
}

// largestSymbol returns the largest symbol size, up to wanted, that the path carries.
func (r *run) largestSymbol(wanted int) (int, error) {
	body, err := r.conn.LargestBody(proto.SymbolHeaderSize + wanted)
	return body - proto.SymbolHeaderSize, err
}

func (r *run) checkSize(size int) error {
	fits, err := r.largestSymbol(size)
	if err == nil && fits < size {
		return &SymbolSizeError{Size: size, Fits: fits}
	}
	return err
}

// begin agrees on the set-up, and makes the machine.
func (r *run) begin(setup control.Setup, source tx.Source) error {
	setup.RoundTrip = r.conn.RoundTrip()
	r.result.RoundTrip = setup.RoundTrip
	accept, err := r.propose(setup)
	if err != nil {
		return err
	}
	c := r.machineConfig(setup, accept)
	r.setup = setup
	r.result.K = c.Code.K
	r.result.SymbolSize = c.SymbolSize
	r.result.InFlight = c.InFlight
	r.result.Held = accept.Held
	r.epoch = time.Now()
	r.output = output{conn: r.conn, emulator: tx.NewEmulator(r.config.Channel, r.config.ChannelSeed, c.InFlight)}
	r.machine, err = tx.New(c, source)
	return err
}

func (r *run) propose(setup control.Setup) (control.Accept, error) {
	if size, limit := control.Size(setup), r.conn.PeerLimit(); size > limit {
		reason := fmt.Sprintf("the list of files takes %s, but the receiver is too old to read more than %s: "+
			"send fewer files at once", text.Bytes(int64(size)), text.Bytes(int64(limit)))
		return control.Accept{}, failure.New(reason, ErrPeerTooOld)
	}
	if err := r.conn.SendSetup(setup); err != nil {
		return control.Accept{}, err
	}
	accept, err := link.Expect[control.Accept](r.conn)
	if err == nil && accept.InFlight <= 0 {
		err = r.conn.OutOfTurn()
	}
	return accept, err
}

func (r *run) machineConfig(setup control.Setup, accept control.Accept) tx.Config {
	schedule := setup.Schedule
	schedule.Times = slices.Clone(schedule.Times) // The caller's may change during the run.
	return tx.Config{
		Code:         setup.Code,
		Schedule:     schedule,
		SymbolSize:   setup.SymbolSize,
		Transfer:     len(setup.Files) > 0,
		InFlight:     min(accept.InFlight, setup.InFlight),
		Window:       max(accept.Window, control.MinWindow),
		StrictWindow: setup.Transport == control.QUIC,
		Rate:         r.config.Rate,
		Overhead:     r.conn.Overhead(),
		Padding:      r.conn.Padding(proto.SymbolHeaderSize + setup.SymbolSize),
		RoundTrip:    r.conn.RoundTrip(),
		SlowRate:     r.conn.HandshakeRate(),
		Timeout:      r.config.Timeout,
		TimedPolls:   accept.TimedPolls,
	}
}

// transmit runs until every message has ended. The source signals on supplied
// when it has a message again.
func (r *run) transmit(supplied <-chan struct{}) error {
	for {
		if err := r.step(); err != nil {
			return err
		}
		if r.machine.Finished() {
			return nil
		}
		select {
		case <-r.conn.Ready():
		case <-r.timer.C:
		case <-supplied:
		case <-r.stop:
			r.machine.Stop()
			r.stop = nil
		case _, open := <-r.conn.Messages():
			if !open {
				return r.conn.Err()
			}
			return r.conn.OutOfTurn()
		}
	}
}

// step feeds the machine what has arrived, and sends what is due.
func (r *run) step() error {
	for _, d := range r.conn.Take() {
		if err := r.machine.Receive(d.Arrived.Sub(r.epoch), d.Counter, d.Body); err != nil {
			return err
		}
	}
	wake, err := r.machine.Advance(time.Since(r.epoch), &r.output)
	if err != nil {
		return err
	}
	err = r.conn.Flush()
	if errors.Is(err, udp.ErrTooLarge) { // The path's MTU has shrunk.
		err = r.checkSize(r.result.SymbolSize)
	}
	r.timer.Reset(wake - time.Since(r.epoch))
	return err
}

// finish trades totals with the receiver, and balances the run.
func (r *run) finish(digests []control.Digest) error {
	totals := control.Finish{
		Messages: r.machine.Started(),
		Symbols:  r.machine.Symbols(),
		Emulated: r.output.emulator.Erased,
		Dropped:  r.conn.Refused(),
		Digests:  digests,
	}
	r.result.Digests = control.ProtoDigests(digests)
	if err := r.conn.Send(totals); err != nil {
		return err
	}
	report, err := r.awaitReport()
	if err != nil {
		return err
	}
	if report.Evidence != nil && !report.Evidence.Fits(r.setup.Code.K, r.setup.Schedule) {
		return errors.New("the receiver broke the protocol: its counts do not fit the run")
	}
	r.result.Evidence = report.Evidence
	r.result.Account = new(control.Settle(totals, report))
	r.result.Wrong = report.Wrong
	return nil
}

// awaitReport goes on polling while it waits, so that neither end takes the other for silent.
func (r *run) awaitReport() (control.Report, error) {
	for {
		select {
		case <-r.timer.C:
			if err := r.step(); err != nil {
				return control.Report{}, err
			}
		case m, open := <-r.conn.Messages():
			if !open {
				return control.Report{}, r.conn.Err()
			}
			if report, ok := m.(control.Report); ok {
				return report, nil
			}
			return control.Report{}, r.conn.OutOfTurn()
		}
	}
}

// findings turns the pacer's bytes, which include the emulated erasures, into bits on the wire.
func (r *run) findings() Path {
	found := r.machine.Findings()
	onWire := 1 - float64(r.output.emulator.Erased)/float64(max(r.machine.Symbols(), 1))
	return Path{Bottleneck: 8 * found.Bottleneck * onWire, RoundTrip: found.MinRoundTrip, OwnLosses: found.OwnLosses}
}

// do runs work and then closes the connection, even if a callback of the caller panics.
func (r *run) do(work func() error) (result Result, err error) {
	defer func() {
		r.timer.Stop()
		err = r.conn.Close(err)
	}()
	err = work()
	if r.machine != nil {
		r.result.Started = r.machine.Started()
		r.result.Timeline = r.machine.Timeline()
		r.result.Path = r.findings()
		r.result.RefusedTogether = r.conn.RefusedTogether()
	}
	return r.result, err
}
