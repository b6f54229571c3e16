package drive

import (
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/rx"
	"github.com/st-rlfc/vlsf/proto"
)

// Message is one that has ended at the receiving end.
type Message = rx.Message

// ReceiverConfig returns the machine's configuration for a set-up.
func ReceiverConfig(setup control.Setup) rx.Config {
	return rx.Config{
		Code:          setup.Code,
		Schedule:      setup.Schedule,
		SymbolSize:    setup.SymbolSize,
		InFlight:      setup.InFlight,
		Messages:      setup.Messages,
		RoundTrip:     setup.RoundTrip,
		Transfer:      len(setup.Files) > 0,
		TimedFeedback: setup.TimedFeedback,
	}
}

// Receiver receives the messages of one run. It belongs to one goroutine, which
// calls Step whenever Due or the connection's Ready signals.
type Receiver struct {
	*rx.Machine
	conn     *link.Conn
	config   rx.Config
	runs     func() int
	timer    *time.Timer
	epoch    time.Time // when the machine's clock was zero
	verifier verifier
}

// NewReceiver starts the machine's clock. It is told how many runs share the socket.
func NewReceiver(conn *link.Conn, c rx.Config, runs func() int) *Receiver {
	return &Receiver{
		Machine:  rx.New(c),
		conn:     conn,
		config:   c,
		runs:     runs,
		timer:    time.NewTimer(rx.Never),
		epoch:    time.Now(),
		verifier: verifier{seed: c.Code.Seed},
	}
}

// Now returns the time on the machine's clock.
func (r *Receiver) Now() time.Duration { return time.Since(r.epoch) }

// Due signals that an answer has waited long enough for reordered symbols.
func (r *Receiver) Due() <-chan time.Time { return r.timer.C }

func (r *Receiver) window() int {
	return r.conn.Window(proto.SymbolHeaderSize+r.config.SymbolSize, r.runs())
}

// Accept returns the message that lets the run begin.
func (r *Receiver) Accept() control.Accept {
	return control.Accept{InFlight: r.config.InFlight, Window: r.window(), TimedPolls: true}
}

// Step feeds the machine what has arrived, passes on the messages that have stopped, and sends its feedback.
func (r *Receiver) Step(deliver func(rx.Message) error) error {
	// Read the clock before the inbox, so that no wait for reordered symbols ends
	// while one that arrived in time is still unread.
	now := r.Now()
	for _, d := range r.conn.Take() {
		if err := r.Receive(d.Arrived.Sub(r.epoch), d.Counter, d.Body); err != nil {
			return err
		}
	}
	deadline := r.Advance(now)
	for msg, ok := r.Next(); ok; msg, ok = r.Next() {
		if err := deliver(msg); err != nil {
			return err
		}
	}
	r.Flush(r.Now(), r.window(), r.sendFeedback)
	r.timer.Reset(deadline - r.Now())
	return r.conn.Flush()
}

func (r *Receiver) sendFeedback(f *proto.Feedback) {
	room := r.conn.Room(proto.MaxListSize)
	r.conn.Queue(f.Append(room))
}

// Verify checks the bytes of a measurement's message, and releases it.
func (r *Receiver) Verify(msg rx.Message) error {
	defer r.Release(msg)
	return r.verifier.check(msg)
}

// AwaitStragglers waits for datagrams that the Finish may have overtaken. Step must follow.
func (r *Receiver) AwaitStragglers() { time.Sleep(r.ReorderDeadline() - r.Now()) }

// Report returns the totals so far, without the evidence.
func (r *Receiver) Report() control.Report {
	totals, discards := r.Totals(), r.conn.Discards()
	return control.Report{
		Wrong:         r.verifier.wrong,
		Delivered:     totals.Delivered,
		Late:          totals.Late,
		Duplicate:     discards.Duplicate,
		Rejected:      discards.Rejected,
		Dropped:       discards.Dropped,
		Redundant:     totals.Redundant,
		AfterLoss:     totals.AfterLoss,
		LostAfterLoss: totals.LostAfterLoss,
	}
}
