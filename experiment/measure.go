package experiment

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/latency"
	"github.com/st-rlfc/vlsf/internal/stats/tally"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/sender"
)

const (
	cutOffNote = "The run was cut off with %s unfinished. Those shown lean toward short ones " +
		"and were not confirmed by the receiver, so there is neither theory nor a verdict."
	offloadNote = "This host refused to send %s datagrams, as a firewall rule does. With offload they cross its " +
		"kernel in batches, and each batch is dropped whole. --no-offload has them dropped one by one."
)

func (p *plan) senderConfig(peer Peer, o Options) sender.Config {
	return sender.Config{
		Address:     peer.Address,
		Token:       peer.Token,
		Transport:   control.TransportOf(string(p.params.Transport)),
		Rate:        float64(p.params.Rate),
		NoBreaker:   p.params.NoBreaker,
		Overloaded:  o.overloaded,
		Timeout:     p.params.Timeout,
		Memory:      p.params.Memory,
		NoOffload:   p.params.NoOffload,
		Channel:     p.channel,
		ChannelSeed: p.channelSeed,
	}
}

func (p *plan) senderExperiment() sender.Experiment {
	e := sender.Experiment{
		Code:       p.code,
		Schedule:   p.schedule,
		SymbolSize: p.params.SymbolSize,
		Messages:   p.params.Messages,
		InFlight:   p.params.InFlight,
		Interval:   p.params.Interval,
		Reverse:    p.params.Reverse,
	}
	if p.params.Deadline > 0 {
		e.Times = p.timesAfterHandshake
	}
	return e
}

func messageOf(number uint64, o sender.Outcome) Message {
	return Message{Number: number, Tau: o.Tau, Rounds: o.Rounds, Failed: o.Failed, Start: o.Start, Latency: o.Latency}
}

// measure runs the experiment against a receiver.
func (p *plan) measure(ctx context.Context, peer Peer, o Options) (*result.Document, error) {
	var t tally.Tally
	done := o.counter(Messages, 0, int64(p.params.Messages))
	latencies := latency.New(p.params.Deadline, p.params.Interval)
	e := p.senderExperiment()
	e.Stop = o.Stop
	e.Observe = func(m sender.Outcome) {
		if o.Observe != nil {
			o.Observe(messageOf(t.Messages, m))
		}
		t.Add(m.Tau, m.Failed)
		latencies.Add(latency.Message{Start: m.Start, Latency: m.Latency, Repolling: m.Repolling, Failed: m.Failed})
		done(1)
	}
	began := time.Now()
	r, err := sender.Measure(ctx, p.senderConfig(peer, o), e)
	d := p.document()
	if r.Started == 0 && errors.Is(err, context.Canceled) && ctx.Err() == nil { // Stop came during the handshake.
		return d, ErrStopped
	}
	if r.Started == 0 {
		return d, err
	}
	d.Link = describeSenderLink(time.Since(began), r)
	d.Interrupted = err == nil && r.Started < p.params.Messages
	p.knownTiming = p.measuredTiming(r)
	p.conclude(d, sentSample(&t, r))
	p.addMeasuredLatency(d, latencies)
	p.noteBreaker(d, r)
	noteRefusals(d, r)
	m := d.Measured
	m.Unfinished = r.Started - r.Messages
	if err != nil {
		d.Notes = append(d.Notes, fmt.Sprintf(cutOffNote, text.Counted(m.Unfinished, "message")))
	}
	return d, failIfWrong(m, err)
}

// sentSample joins the sender's own tally to what the receiver reported.
func sentSample(t *tally.Tally, r sender.Result) sample {
	s := sampleOf(t)
	s.wrong = r.Wrong
	s.account = r.Account
	s.evidence = r.Evidence
	s.timeline = r.Timeline
	return s
}

func noteRefusals(d *result.Document, r sender.Result) {
	if r.RefusedTogether > 0 {
		d.Notes = append(d.Notes, fmt.Sprintf(offloadNote, text.Count(r.RefusedTogether)))
	}
}

func describeLink(elapsed, roundTrip time.Duration) *result.Link {
	return &result.Link{Seconds: result.Number(elapsed.Seconds()), RoundTrip: result.Number(roundTrip.Seconds())}
}

func describeSenderLink(elapsed time.Duration, r sender.Result) *result.Link {
	link := describeLink(elapsed, r.RoundTrip)
	link.InFlight = r.InFlight
	if r.Path.RoundTrip == 0 {
		return link
	}
	link.Path = &result.Path{
		Bottleneck:    result.Number(r.Path.Bottleneck),
		RoundTrip:     result.Number(r.Path.RoundTrip.Seconds()),
		OwnLosses:     r.Path.OwnLosses,
		Overload:      describeOverload(r.Path.Overload),
		BreakerTrials: r.Path.BreakerTrials,
	}
	if r.Path.Bottleneck == 0 {
		link.Path.Bottleneck = result.Undefined()
	}
	return link
}

// failIfWrong returns err, or else an error if a message decoded wrongly.
func failIfWrong(m *result.Measured, err error) error {
	if err == nil && m.Wrong > 0 {
		return fmt.Errorf("%s decoded to other bytes than were sent", text.Counted(m.Wrong, "message"))
	}
	return err
}
