package experiment

import (
	"context"
	"fmt"
	"strings"
	"sync/atomic"
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/stats/tally"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

// Peer is a receiver to measure against.
type Peer struct {
	Address, Token string
}

// senderConfig needs a plan with Config.Wire.
func (p *Plan) senderConfig(peer Peer) sender.Config {
	w := p.Config.Wire
	return sender.Config{
		Address: peer.Address, Token: peer.Token,
		Transport: proto.Transport(proto.Transport_value["TRANSPORT_"+strings.ToUpper(w.Transport)]),
		Rate:      w.Rate, Timeout: time.Duration(w.Timeout * float64(time.Second)), NoOffload: w.NoOffload,
		Channel: p.channel, ChannelSeed: p.channelSeed,
	}
}

// Measure runs the experiment against a receiver. Once stop is closed no more
// messages start. The document holds what is known, even with an error. Each
// finished message is added to done.
func (p *Plan) Measure(ctx context.Context, stop <-chan struct{}, peer Peer, done *atomic.Uint64) (*result.Document, error) {
	var t tally.Tally
	began := time.Now()
	r, err := sender.Measure(ctx, p.senderConfig(peer), sender.Experiment{
		Code: p.code, Schedule: p.schedule, SymbolSize: p.Config.SymbolSize, Messages: p.Config.Messages, InFlight: p.Config.InFlight,
		Stop: stop, Observe: func(o sender.Outcome) {
			t.Add(o.Tau, o.Failed)
			done.Add(1)
		},
	})
	d := p.document("send")
	if r.Started == 0 {
		return d, err
	}
	d.Link = &result.Link{Seconds: result.Number(time.Since(began).Seconds()), RoundTrip: result.Number(r.RoundTrip.Seconds()), InFlight: r.InFlight}
	m := p.measuredFrom(&t, r.Account)
	m.Wrong, m.Unfinished = r.Wrong, r.Started-r.Messages
	d.Interrupted = err == nil && r.Started < p.Config.Messages
	if err != nil {
		d.Notes = append(d.Notes, fmt.Sprintf("The run was cut off with %s messages unfinished. Those shown lean toward short ones and were not confirmed by the receiver, so there is neither theory nor a verdict.", text.Count(m.Unfinished)))
	}
	p.conclude(d, m)
	return d, wrongIsFailure(m, err)
}

func wrongIsFailure(m *result.Measured, err error) error {
	if err == nil && m.Wrong > 0 {
		return fmt.Errorf("%s messages decoded to other bytes than were sent", text.Count(m.Wrong))
	}
	return err
}

// Received returns a run as its receiver sees it, which may be while it goes on.
func Received(run *receiver.Run) (*result.Document, error) {
	s, status := run.Setup, run.Status()
	code, schedule, ch := s.ErasureCode(), s.Schedule(), s.GetEmulation().Model()
	p := &Plan{code: code, schedule: schedule, channel: ch, fitted: s.GetEmulation().GetFitted(), Config: result.Config{
		K: code.K, Code: code.Kind, Loss: ch.Loss(),
	}}
	p.Config.Settings = result.Settings{
		Times: schedule.Times, Epsilon: schedule.Epsilon, Messages: s.GetMessages(),
		Wire: &result.Wire{
			Address: run.From.String(), SymbolSize: int(s.GetSymbolSize()), Timeout: s.Timeout().Seconds(), InFlight: int(s.GetInFlight()),
			Transport: strings.ToLower(strings.TrimPrefix(s.GetTransport().String(), "TRANSPORT_")),
		},
	}
	if g, ok := ch.(channel.GilbertElliott); ok {
		p.Config.Gemodel = &g
	}
	d := p.document("receive")
	d.Link = &result.Link{Seconds: result.Number(status.Elapsed.Seconds()), RoundTrip: result.Number(float64(s.GetRoundTripUs()) / 1e6)}
	var err error
	if p.tau, err = p.distribution(ch); err != nil {
		return d, err
	}
	finished := status.Ended && status.Err == nil
	if a := &status.Account; !finished && p.Config.Gemodel != nil { // Or theory would count the emulated bursts twice.
		a.Emulated, a.Lost = a.Lost, 0
	}
	m := p.measured(status.Histogram, status.Failed, &status.Account)
	m.Wrong, m.RunningMean = status.Wrong, status.RunningMean
	if files := s.GetFiles(); len(files) > 0 {
		names, tauSum := make([]string, len(files)), uint64(0)
		for i, f := range files {
			names[i] = string(f.GetName())
		}
		for tau, count := range status.Histogram {
			tauSum += uint64(tau) * count
		}
		d.Config.Messages, d.Transfer = 0, describeTransfer(names, status.Digests, status.Bytes, status.Elapsed)
		p.concludeTransfer(d, m, tauSum)
		return d, status.Err
	}
	p.conclude(d, m)
	if !finished {
		d.Test, d.Verdict, d.Notes = nil, result.NoTheory, []string{"Only a finished run gets a verdict. Until then the receiver cannot tell why a symbol is missing."}
	}
	return d, wrongIsFailure(m, status.Err)
}
