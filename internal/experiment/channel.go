package experiment

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/trace"
	"github.com/st-rlfc/vlsf/proto"
)

// ChannelOf returns the erasure process that the flags describe.
func ChannelOf(loss float64, c result.Channel) (channel.Model, error) {
	switch {
	case c.Recording != nil:
		return c.Recording, nil
	case c.Gemodel != nil:
		return *c.Gemodel, nil
	case c.Burst > 0 && loss > 0 && loss < 1:
		return channel.Bursts(loss, c.Burst)
	}
	return channel.Independent(loss), nil
}

// UseTrace makes c replay a recording.
func UseTrace(c *result.Channel, r *trace.Recording) {
	digest := sha256.Sum256(trace.Marshal(r.Lost))
	c.Recording, c.TraceFormat, c.TraceDigest = channel.NewTrace(r.Lost), r.Format, hex.EncodeToString(digest[:8])
}

// DescribeTrace returns the figures of c's recording, or nil if it has none.
func DescribeTrace(c result.Channel) *result.Trace {
	t := c.Recording
	if t == nil {
		return nil
	}
	return &result.Trace{
		Format: c.TraceFormat, Packets: t.Packets(), Lost: t.Lost(), Loss: result.Number(t.Loss()), MeanBurst: result.Number(t.MeanBurst()),
		BurstLengths: t.BurstLengths(), Fit: t.Fit(), Flags: flagsFor(t.Loss(), t.Fit().MeanBurst()),
	}
}

// flagsFor rounds so that the burst stays possible at the loss.
func flagsFor(loss, burst float64) string {
	if loss == 0 {
		return "--loss 0"
	}
	const digits = 1e7
	loss = math.Max(math.Floor(loss*digits+1e-6), 1) / digits
	return fmt.Sprintf("--loss %s%% --burst %s", text.Number(100*loss, 7), text.Number(math.Ceil(burst*1e3-1e-6)/1e3, 12))
}

// modelled returns the channel whose theory stands for ch: a trace has only its fit.
func modelled(ch channel.Model) channel.Model {
	if t, ok := ch.(*channel.Trace); ok {
		return t.Fit()
	}
	return ch
}

// realLoss says how to evaluate theory when symbols are missing that emulated
// did not erase: the estimate x, the share of symbols that were trials of it,
// and the channel for any x. Real losses are taken to be independent.
func realLoss(emulated channel.Model, a proto.Account) (x, share float64, at func(float64) channel.Model) {
	g, bursty := modelled(emulated).(channel.GilbertElliott)
	if !bursty {
		return a.Loss(), 1, func(x float64) channel.Model { return channel.Independent(x) }
	}
	onWire := float64(a.Sent - a.Emulated)
	return float64(a.Unplanned()) / onWire, onWire / float64(a.Sent), func(x float64) channel.Model {
		both := g
		both.LossInBad, both.LossInGood = 1-(1-g.LossInBad)*(1-x), 1-(1-g.LossInGood)*(1-x)
		return both
	}
}

// explainBursts returns a note if the messages met losses that cluster otherwise than h has it.
func (p *Plan) explainBursts(h hypothesis, m *result.Measured) string {
	const significant = 4
	a, claimed := m.Symbols, 1-1/h.channel.MeanBurst()
	trials := float64(a.AfterLoss)
	if z := (float64(a.LostAfterLoss) - trials*claimed) / math.Sqrt(trials*claimed*(1-claimed)); !(math.Abs(z) > significant) {
		return ""
	}
	note := fmt.Sprintf("The messages met losses in bursts of %.3g on average, where the theory has %.3g. That explains the disagreement", m.MeanBurst, h.channel.MeanBurst())
	fit, err := channel.Bursts(a.Loss(), float64(m.MeanBurst))
	if err != nil {
		return note + "."
	}
	if tau, err := p.distribution(fit); err == nil {
		note += fmt.Sprintf(": with %s, theory gives E[τ] = %.4f", flagsFor(math.Round(1e4*a.Loss())/1e4, fit.MeanBurst()), tau.Mean())
	}
	if w := p.Config.Wire; w != nil && w.InFlight != 1 {
		note += ". Interleaved messages see shorter bursts than the path has; --in-flight 1 sends one at a time"
	}
	return note + "."
}
