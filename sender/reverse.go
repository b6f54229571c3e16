package sender

import (
	"context"
	"errors"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/drive"
)

// lingerTime is how long the peer may be silent after the report. It polls until that has arrived, and then closes.
const lingerTime = 2 * time.Second

var errOtherOutcomes = errors.New("the receiver broke the protocol: its account of the messages is not what arrived")

// reversed is a run whose messages arrive at this end. The peer says how long each took.
type reversed struct {
	*run
	setup     control.Setup
	observe   func(Outcome)
	receiving *drive.Receiver
	tauSum    uint64 // by this end's own count
}

func (r *run) measureReversed(ctx context.Context, e Experiment, setup control.Setup) error {
	if _, err := r.propose(setup); err != nil {
		return err
	}
	r.result.LacksBreaker = !r.conn.Peer().Breaker
	setup.InFlight = r.result.InFlight
	setup.RoundTrip = r.result.RoundTrip
	receiving := drive.NewReceiver(r.conn, drive.ReceiverConfig(setup), func() int { return 1 })
	if err := r.conn.Send(receiving.Accept()); err != nil {
		return err
	}
	back := reversed{run: r, setup: setup, observe: e.Observe, receiving: receiving}
	finish, err := back.receive()
	r.result.Started = max(r.result.Messages, receiving.Opened())
	if err == nil {
		err = back.conclude(finish)
	}
	r.result.Timeline = receiving.Timeline()
	if err != nil {
		return err
	}
	r.conn.Watch(ctx, min(r.config.Timeout, lingerTime))
	_, _ = r.conn.Receive() // It returns when the peer closes.
	return nil
}

// receive runs until the peer has finished.
func (r *reversed) receive() (control.Finish, error) {
	for {
		var err error
		select {
		case <-r.conn.Ready():
		case <-r.receiving.Due():
		case <-r.stop:
			r.stop = nil
			err = r.conn.SendDuringRun(control.Stop{})
		case m, open := <-r.conn.Messages():
			if finish, ok := m.(control.Finish); ok {
				return finish, nil
			}
			err = r.receiveDuringRun(m, open)
		}
		if err == nil {
			err = r.receiving.Step(r.deliver)
		}
		if err != nil {
			return control.Finish{}, err
		}
	}
}

func (r *reversed) deliver(msg drive.Message) error {
	r.tauSum += uint64(msg.Tau)
	return r.receiving.Verify(msg)
}

func (r *reversed) receiveDuringRun(m control.Message, open bool) error {
	if overload, ok := m.(control.Overload); ok {
		r.overloaded(overload)
		return nil
	}
	return r.receiveOutcomes(m, open)
}

func (r *reversed) receiveOutcomes(m control.Message, open bool) error {
	outcomes, ok := m.(control.Outcomes)
	switch {
	case !open:
		return r.conn.Err()
	case !ok:
		return r.conn.OutOfTurn()
	case r.result.Messages+uint64(len(outcomes)) > r.setup.Messages:
		return errOtherOutcomes
	}
	for _, o := range outcomes {
		r.result.count(Outcome{
			Tau:       o.Tau,
			Failed:    o.Failed,
			Rounds:    r.setup.Schedule.Count(r.setup.Code.K, o.Tau),
			Start:     o.Start,
			Latency:   o.Latency,
			Repolling: o.Repolling,
		}, r.observe)
	}
	return nil
}

// conclude checks the peer's outcomes against this end's own, and answers its totals.
func (r *reversed) conclude(finish control.Finish) error {
	r.receiving.AwaitStragglers()
	if err := r.receiving.Step(r.deliver); err != nil {
		return err
	}
	if finish.Messages != r.result.Messages || r.tauSum != r.result.TauSum || finish.Symbols != r.tauSum {
		return errOtherOutcomes
	}
	report := r.receiving.Report()
	report.Evidence = r.receiving.Evidence()
	r.result.settle(report, control.Settle(finish, report))
	r.result.Path = pathOf(finish.Path)
	return r.conn.Send(report)
}
