package experiment

import (
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/receiver"
)

const unfinishedNote = "Only the code is judged before a run has finished. " +
	"Until then the receiver cannot tell why a symbol is missing."

// Received returns a run as its receiver sees it, which may be while it goes on.
// The error is the run's own.
func Received(run *receiver.Run) (*result.Document, error) {
	setup := control.SetupOf(run.Setup)
	status := run.Status()
	p := receivedPlan(setup, run.From.String())
	d := p.document()
	d.Command = "receive"
	d.Link = describeLink(status.Elapsed, setup.RoundTrip)

	finished := status.Ended && status.Err == nil
	account := &status.Account
	if !finished && p.params.Gemodel != nil {
		// Missing symbols count as lost until the sender's totals arrive.
		// Theory would then add the emulated bursts to themselves.
		account.Emulated = account.Lost
		account.Lost = 0
	}
	s := sample{
		histogram:   status.Histogram,
		runningMean: status.RunningMean,
		batchMeans:  status.BatchMeans,
		failed:      status.Failed,
		wrong:       status.Wrong,
		account:     account,
		evidence:    status.Evidence,
		timeline:    status.Timeline,
	}
	if len(setup.Files) > 0 {
		d.Transfer = describeTransfer(status.Bytes, status.Resumed, status.Elapsed)
		addStored(d.Transfer, control.FilesOf(status.Stored), status.Digests, status.Held)
		p.concludeTransfer(d, s)
	} else if err := p.concludeReceived(d, s); err != nil {
		return d, err
	}
	if !finished {
		withholdVerdicts(d)
		withholdLatestMeans(d.Measured)
	}
	return d, failIfWrong(d.Measured, status.Err)
}

func (p *plan) concludeReceived(d *result.Document, s sample) (err error) {
	p.tau, err = p.distribution(p.channel)
	if err == nil {
		p.conclude(d, s)
	}
	return err
}

// withholdVerdicts leaves only the code's, whose test may be looked at any time. The
// erasures so far include those of messages under way, so they would not give the measured mean.
func withholdVerdicts(d *result.Document) {
	d.Test = nil
	d.Verdict = result.NoTheory
	d.PathTest = nil
	d.PathVerdict = result.NoTheory
	d.Notes = []string{unfinishedNote}
	if d.Theory != nil {
		d.Theory.OnPathMeanTau = result.Undefined()
	}
}

// withholdLatestMeans leaves out the mean τ of the periods that may have
// messages under way. Only their short ones have stopped, so it would be too low.
func withholdLatestMeans(m *result.Measured) {
	if m == nil {
		return
	}
	var begun uint64
	for i, period := range m.Timeline {
		begun += period.Messages
		if begun > m.Messages {
			m.Timeline[i].MeanTau = result.Undefined()
		}
	}
}

// receivedPlan returns as much of the sender's plan as its set-up tells.
func receivedPlan(s control.Setup, from string) *plan {
	params := Params{
		K:          s.Code.K,
		Code:       s.Code.Kind,
		Field:      s.Code.Field.Size(),
		Losses:     Losses{Loss: s.Channel.Loss()},
		Times:      s.Schedule.Times,
		Epsilon:    s.Schedule.Epsilon,
		Address:    from,
		SymbolSize: s.SymbolSize,
		Transport:  Transport(s.Transport),
		Timeout:    s.Timeout,
		InFlight:   s.InFlight,
	}
	if s.Reverse != nil {
		params.Reverse = true
		params.Rate = BitRate(s.Reverse.Rate)
		params.NoBreaker = s.Reverse.NoBreaker
		params.Interval = s.Reverse.Interval
	}
	if len(s.Files) == 0 {
		params.Messages = s.Messages
	}
	if chain, ok := s.Channel.(channel.GilbertElliott); ok {
		params.Gemodel = &chain
	}
	return &plan{by: ByRemote, params: params, code: s.Code, schedule: s.Schedule, channel: s.Channel, fitted: s.Fitted}
}
