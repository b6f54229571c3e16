package sender

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
)

var errOutOfTurn = errors.New("the receiver broke the protocol: a control message came out of turn")

// run drives the state machine over a connection.
type run struct {
	config Config
	conn   *link.Conn
	stop   <-chan struct{}

	machine *tx.Machine
	wire    wire
	epoch   time.Time
	timer   *time.Timer
	result  Result
}

// narrow converts so that a number out of range stays out of range.
func narrow(n int) uint32 {
	if n < 0 {
		return 0
	}
	return uint32(min(uint64(n), math.MaxUint32))
}

func (c Config) setup(code erasure.Code, schedule erasure.Schedule, symbolSize int) *proto.Setup {
	s := &proto.Setup{
		Transport: c.Transport, Code: proto.Code(code.Kind), K: narrow(code.K), Seed: code.Seed, SymbolSize: narrow(symbolSize),
		Parities: code.Parities, Epsilon: schedule.Epsilon, TimeoutMs: narrow(int(c.Timeout.Milliseconds())), Emulation: proto.EmulationOf(c.Channel),
	}
	for _, n := range schedule.Times {
		s.Times = append(s.Times, narrow(n))
	}
	return s
}

// dial connects, unless stop closes first. It probes for packets of a size, unless that is zero.
func dial(ctx context.Context, c Config, packet int, stop <-chan struct{}) (*run, error) {
	to, err := udp.ParseTarget(c.Address, proto.DefaultPort)
	if err := errors.Join(err, c.validate()); err != nil {
		return nil, err
	}
	dialling, cancel := context.WithCancel(ctx)
	defer cancel()
	go func() {
		select {
		case <-stop:
			cancel()
		case <-dialling.Done():
		}
	}()
	dialer := link.Dialer{Token: c.Token, Timeout: c.Timeout, Offload: !c.NoOffload, Packet: packet, Listen: c.Listen, Resolver: c.Resolver}
	conn, err := dialer.Dial(dialling, to)
	if err != nil {
		return nil, err
	}
	if c.Transport == proto.Transport_TRANSPORT_QUIC {
		conn.UseQUIC()
	}
	conn.Watch(ctx, c.Timeout)
	return &run{config: c, conn: conn, stop: stop, timer: time.NewTimer(0)}, nil
}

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

// begin agrees on the set-up, and completes the machine's configuration from it.
func (r *run) begin(setup *proto.Setup, c tx.Config, source tx.Source) error {
	r.result.RoundTrip = r.conn.RoundTrip()
	setup.RoundTripUs = narrow(int(r.result.RoundTrip.Microseconds()))
	if err := r.conn.Send(&proto.Control{Kind: &proto.Control_Setup{Setup: setup}}); err != nil {
		return err
	}
	reply, err := r.conn.Receive()
	if err != nil {
		return err
	}
	accept := reply.GetAccept()
	if accept.GetInFlight() == 0 {
		return errOutOfTurn
	}
	c.Code, c.Schedule, c.SymbolSize = setup.ErasureCode(), setup.Schedule(), int(setup.GetSymbolSize())
	c.InFlight, c.Window = int(min(accept.GetInFlight(), setup.GetInFlight())), max(2, int(accept.GetWindow()))
	c.StrictWindow = setup.GetTransport() == proto.Transport_TRANSPORT_QUIC
	c.Rate, c.Timeout, c.Overhead, c.RoundTrip = r.config.Rate, r.config.Timeout, r.conn.Overhead(), r.conn.RoundTrip()
	c.Padding = r.conn.Padding(proto.SymbolHeaderSize + c.SymbolSize)
	r.result.K, r.result.SymbolSize, r.result.InFlight, r.epoch = c.Code.K, c.SymbolSize, c.InFlight, time.Now()
	r.wire = wire{conn: r.conn, size: c.SymbolSize, emulator: tx.NewEmulator(r.config.Channel, r.config.ChannelSeed, c.InFlight)}
	r.machine, err = tx.New(c, source)
	return err
}

// transmit runs until every message has ended. The source signals on supplied
// when it has a message again.
func (r *run) transmit(supplied <-chan struct{}) error {
	for {
		if err := r.step(); err != nil || r.machine.Finished() {
			return err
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
			return errOutOfTurn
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
	wake, err := r.machine.Advance(time.Since(r.epoch), &r.wire)
	if err != nil {
		return err
	}
	if err = r.conn.Flush(); errors.Is(err, udp.ErrTooLarge) {
		err = r.checkSize(r.wire.size) // The path has shrunk.
	}
	r.timer.Reset(wake - time.Since(r.epoch))
	return err
}

func (r *run) totals() *proto.Finish {
	return &proto.Finish{Messages: r.machine.Started(), Symbols: r.machine.Symbols(), Emulated: r.wire.emulator.Erased, Dropped: r.conn.Refused()}
}

// finish trades totals with the receiver. Polls go on meanwhile, as a sign of life.
func (r *run) finish(totals *proto.Finish) error {
	if err := r.conn.Send(&proto.Control{Kind: &proto.Control_Finish{Finish: totals}}); err != nil {
		return err
	}
	for {
		select {
		case <-r.timer.C:
			if err := r.step(); err != nil {
				return err
			}
		case m, open := <-r.conn.Messages():
			if !open {
				return r.conn.Err()
			} else if m.GetReport() == nil {
				return errOutOfTurn
			}
			r.result.Account, r.result.Wrong = new(proto.Settle(totals, m.GetReport())), m.GetReport().GetWrong()
			return nil
		}
	}
}

func (r *run) close(cause error) (Result, error) {
	r.timer.Stop()
	if r.machine != nil {
		r.result.Started = r.machine.Started()
	}
	return r.result, r.conn.Close(cause)
}

// wire puts the machine's datagrams on the connection, less the emulated erasures.
type wire struct {
	conn     *link.Conn
	size     int
	emulator *tx.Emulator
}

func (w *wire) Symbol(s *proto.Symbol) {
	if !w.emulator.Erases(s) {
		w.conn.Queue(s.Append(w.conn.Room(proto.SymbolHeaderSize + w.size)))
	}
}

func (w *wire) Poll(p *proto.Poll) { w.conn.Queue(p.Append(w.conn.Room(proto.MaxListSize))) }
