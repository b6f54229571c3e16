package receiver

import (
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/drive"
	"github.com/st-rlfc/vlsf/proto"
)

// reverseFootprint bounds what a reverse run takes beyond any other: its trace, packed and not, and its outcomes.
func reverseFootprint(setup control.Setup) int64 {
	if setup.Reverse == nil {
		return 0
	}
	return int64(len(setup.Reverse.Trace)+setup.Reverse.TracePackets) + outcomesFootprint
}

// reversed is a run whose messages this end sends. It belongs to the run's goroutine.
type reversed struct {
	*admission
	drive.SeededSource
	machine     *drive.Sender
	outcomes    *outcomeStream
	nextDetails time.Time
}

func newReversed(a *admission) *reversed {
	r := &reversed{admission: a}
	r.SeededSource = drive.SeededSource{Setup: a.setup, Ended: r.ended}
	return r
}

// serve runs from the Accept to the peer's report.
func (r *reversed) serve() error {
	if err := r.begin(); err != nil {
		return err
	}
	r.outcomes = startOutcomeStream(r.conn, r.setup.InFlight)
	err := r.machine.Transmit(r.outcomes.drained, nil)
	r.run.update(r.publishDetails)
	r.outcomes.close()
	if err != nil {
		return err
	}
	if err := r.outcomes.wait(); err != nil {
		return err
	}
	report, account, err := r.machine.Finish(nil)
	if err != nil {
		return err
	}
	r.run.update(func(status *Status) {
		status.Account = account
		status.Evidence = report.Evidence
		status.Wrong = report.Wrong
	})
	return nil
}

// begin grants the run, and waits until the peer is ready to receive it.
func (r *reversed) begin() error {
	r.conn.Reverse()
	if r.setup.Transport == control.QUIC {
		r.conn.UseQUIC()
	}
	if err := r.checkSize(); err != nil {
		return err
	}
	if err := r.conn.Send(control.Accept{InFlight: r.setup.InFlight}); err != nil {
		return err
	}
	accept, err := drive.ExpectAccept(r.conn)
	if err != nil {
		return err
	}
	reverse := r.setup.Reverse
	r.machine, err = drive.NewSender(r.conn, drive.SenderConfig{
		Setup:       r.setup,
		Accept:      accept,
		Rate:        reverse.Rate,
		NoBreaker:   reverse.NoBreaker || !reverse.ReadsOverload, // The peer could not say that the pace changed.
		Interval:    reverse.Interval,
		Channel:     r.setup.ReverseChannel(),
		ChannelSeed: reverse.ChannelSeed,
		TooLarge:    r.checkSize,
		Overloaded:  r.overloaded,
	}, r)
	return err
}

func (r *reversed) overloaded(o control.Overload) {
	if r.setup.Reverse.ReadsOverload {
		r.outcomes.addOverload(o)
	}
}

func (r *reversed) checkSize() error {
	size := r.setup.SymbolSize
	body, err := r.conn.LargestBody(proto.SymbolHeaderSize + size)
	if fits := body - proto.SymbolHeaderSize; err == nil && fits < size {
		return fmt.Errorf("symbols of %d bytes are too large for the way back: the largest that fits is %d", size, fits)
	}
	return err
}

// Next starts no message while too many outcomes wait to be sent.
func (r *reversed) Next(message uint64) ([]byte, bool) {
	if r.outcomes.backedUp() {
		return nil, true
	}
	return r.SeededSource.Next(message)
}

func (r *reversed) ended(o drive.Outcome) {
	r.outcomes.add(o)
	r.run.update(func(status *Status) {
		r.run.tally.Add(o.Tau, o.Failed)
		if !time.Now().Before(r.nextDetails) {
			r.publishDetails(status)
		}
	})
}

// publishDetails counts every missing symbol as lost, as a receiving run does before its end.
func (r *reversed) publishDetails(status *Status) {
	r.nextDetails = time.Now().Add(detailsInterval)
	status.Timeline = r.machine.Timeline()
	status.LatestTaus = r.machine.LatestTaus()
	sent, arrived := r.machine.Echoed()
	lost := max(status.Account.Lost, sent-min(sent, arrived)) // Reordering must not make a count fall.
	status.Account = proto.Account{Sent: arrived + lost, Delivered: arrived, Lost: lost}
}
