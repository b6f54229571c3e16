package sender

import (
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/drive"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/tx"
	"github.com/st-rlfc/vlsf/proto"
)

// run takes a connection from its set-up to its close. It belongs to the goroutine that called Measure, Send or Offer.
type run struct {
	config  Config
	conn    *link.Conn
	stop    <-chan struct{}
	result  Result
	sending *drive.Sender              // set by begin
	answer  func(control.Message) bool // set in a transfer, as drive.SenderConfig has it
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
func (r *run) begin(setup control.Setup, interval time.Duration, source tx.Source) (control.Accept, error) {
	accept, err := r.propose(setup)
	if err != nil {
		return accept, err
	}
	r.sending, err = drive.NewSender(r.conn, drive.SenderConfig{
		Setup:       setup,
		Accept:      accept,
		Rate:        r.config.Rate,
		NoBreaker:   r.config.NoBreaker,
		Interval:    interval,
		Channel:     r.config.Channel,
		ChannelSeed: r.config.ChannelSeed,
		TooLarge:    func() error { return r.checkSize(setup.SymbolSize) },
		Answer:      r.answer,
		Overloaded:  r.overloaded,
	}, source)
	return accept, err
}

// overloaded notes and passes on what is news.
func (r *run) overloaded(o control.Overload) {
	if !o.Advances(control.Overload(r.result.Path.Overload)) {
		return
	}
	r.result.Path.Overload = Overload(o)
	if r.config.Overloaded != nil {
		r.config.Overloaded(Overload(o))
	}
}

// propose sends the set-up, and notes in the result what the receiver accepts.
func (r *run) propose(setup control.Setup) (control.Accept, error) {
	setup.RoundTrip = r.conn.RoundTrip()
	r.result.RoundTrip = setup.RoundTrip
	if size, limit := control.Size(setup), r.conn.PeerLimit(); size > limit {
		reason := fmt.Sprintf("the list of files takes %s, but the receiver is too old to read more than %s: "+
			"send fewer files at once", text.Bytes(int64(size)), text.Bytes(int64(limit)))
		return control.Accept{}, failure.New(reason, ErrPeerTooOld)
	}
	if setup.Code.Field == erasure.GF256 && !r.conn.Peer().GF256 {
		const reason = "the receiver is too old for the field of 256 elements: update it, or use the binary field"
		return control.Accept{}, failure.New(reason, ErrPeerTooOld)
	}
	if err := r.conn.SendSetup(setup); err != nil {
		return control.Accept{}, err
	}
	accept, err := drive.ExpectAccept(r.conn)
	if err != nil {
		return accept, err
	}
	r.result.K = setup.Code.K
	r.result.Field = setup.Code.Field
	r.result.SymbolSize = setup.SymbolSize
	r.result.PacketSize = r.conn.PacketSize(setup.SymbolSize)
	r.result.InFlight = min(accept.InFlight, setup.InFlight)
	return accept, nil
}

// finish trades totals with the receiver.
func (r *run) finish(digests []control.Digest) error {
	report, account, err := r.sending.Finish(digests)
	if err == nil {
		r.result.settle(report, account)
	}
	return err
}

// do runs work and then closes the connection, even if a callback of the caller panics.
func (r *run) do(work func() error) (result Result, err error) {
	defer func() { err = r.conn.Close(err) }()
	r.result.Began = time.Now()
	err = work()
	if r.sending != nil {
		r.result.Started = r.sending.Started()
		r.result.Timeline = r.sending.Timeline()
		r.result.Path = pathOf(r.sending.Path())
		r.result.RefusedTogether = r.conn.RefusedTogether()
	}
	return r.result, err
}
