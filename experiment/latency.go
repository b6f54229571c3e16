package experiment

import (
	"fmt"
	"time"

	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/stats/latency"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/sender"
)

const (
	// behindShare of the messages may start late, as after a short stall, before a run counts as not keeping up.
	behindShare = 0.05
	behindNote  = "The link, or the pace on it, cannot keep up with a message every %v: %s of them started late, " +
		"by up to %v. That wait is not part of the latency."
	// percentileStep is the distance between the percentiles of a document.
	percentileStep = 5
)

// timing returns the plan's timing for a round trip, and IP packets of a size.
func (p *plan) timing(roundTrip time.Duration, packetSize int) theory.Timing {
	t := theory.Timing{RoundTrip: roundTrip.Seconds()}
	if p.params.Rate > 0 {
		t.PacketTime = 8 * float64(packetSize) / float64(p.params.Rate)
	}
	return t
}

// plannedTiming follows from the parameters alone, for a path over IPv4.
func (p *plan) plannedTiming() theory.Timing {
	return p.timing(p.params.RTT, link.IPv4PacketSize(p.params.Transport == QUIC, p.params.SymbolSize))
}

// timesAfterHandshake chooses the times for the deadline, and records the round trip that they are for.
func (p *plan) timesAfterHandshake(roundTrip time.Duration, packetSize int) ([]int, error) {
	if !p.params.timed() {
		p.params.RTT = max(roundTrip.Round(time.Microsecond), time.Microsecond)
	}
	err := p.chooseTimes(p.timing(p.params.RTT, packetSize))
	if err != nil {
		err = asInvalid(fmt.Errorf("with a round trip of %v, %w", p.params.RTT, err))
	}
	return p.params.Times, err
}

// measuredTiming takes the mean of a run's round trips, or else the handshake's.
func (p *plan) measuredTiming(r sender.Result) theory.Timing {
	var sum time.Duration
	var samples uint64
	for _, bin := range r.Timeline {
		sum += bin.RoundTripSum
		samples += bin.RoundTrips
	}
	if samples == 0 {
		return p.timing(r.RoundTrip, r.PacketSize)
	}
	return p.timing(sum/time.Duration(samples), r.PacketSize)
}

// describeLatency leaves InTime undefined without a deadline.
func (p *plan) describeLatency(mean, inTime float64, quantile func(float64) float64) result.Latency {
	l := result.Latency{
		Mean:   result.Number(mean),
		P50:    result.Number(quantile(0.5)),
		P90:    result.Number(quantile(0.9)),
		P99:    result.Number(quantile(0.99)),
		InTime: result.Number(inTime),
	}
	if p.params.Deadline == 0 {
		l.InTime = result.Undefined()
	}
	return l
}

// theoryLatency returns nil if the round trip is not known.
func (p *plan) theoryLatency(tau *theory.Distribution) *result.TheoryLatency {
	t := p.knownTiming
	if t.RoundTrip == 0 {
		return nil
	}
	var inTime float64
	if p.params.Deadline > 0 {
		inTime = tau.InTime(t, p.params.Deadline)
	}
	quantile := func(q float64) float64 { return tau.LatencyQuantile(t, q) }
	return &result.TheoryLatency{
		Latency:    p.describeLatency(tau.MeanLatency(t), inTime, quantile),
		PacketTime: result.Number(t.PacketTime),
		RoundTrip:  result.Number(t.RoundTrip),
	}
}

func percentiles(quantile func(float64) float64) result.ByTau[float64] {
	all := result.ByTau[float64]{1: quantile(0.01), 99: quantile(0.99)}
	for percent := percentileStep; percent < 100; percent += percentileStep {
		all[percent] = quantile(float64(percent) / 100)
	}
	return all
}

// addMeasuredLatency puts a run's latency in its document.
func (p *plan) addMeasuredLatency(d *result.Document, t *latency.Tally) {
	if t.Messages == 0 {
		return
	}
	n := float64(t.Messages)
	d.Measured.Latency = &result.MeasuredLatency{
		Latency:     p.describeLatency(t.Sum/n, float64(t.InTime)/n, t.Quantile),
		Max:         result.Number(t.Max.Seconds()),
		Percentiles: percentiles(t.Quantile),
		Repolling:   result.Number(t.Repolling / n),
		LateStarts:  t.LateStarts,
		MaxLag:      result.Number(t.MaxLag.Seconds()),
	}
	if late := float64(t.LateStarts) / n; late > behindShare {
		lag := t.MaxLag.Round(time.Millisecond)
		d.Notes = append(d.Notes, fmt.Sprintf(behindNote, p.params.Interval, text.Percent(late), lag))
	}
}

// simulatedLatency applies theory's formula to a simulation's messages. It returns nil without a round trip.
func (p *plan) simulatedLatency(m *result.Measured) *result.MeasuredLatency {
	t := p.knownTiming
	if t.RoundTrip == 0 || m.Messages == 0 {
		return nil
	}
	taus := m.Histogram.Keys()
	quantile := func(q float64) float64 {
		i := 0
		for seen := m.Histogram[taus[0]]; float64(seen) < q*float64(m.Messages); seen += m.Histogram[taus[i]] {
			i++
		}
		return t.Latency(taus[i], p.schedule.Count(p.code.K, taus[i]))
	}
	mean := float64(m.MeanTau)*t.PacketTime + float64(m.FeedbackBits)*t.RoundTrip
	inTime := 1 - float64(m.ErrorRate) // The times were chosen for this very timing.
	return &result.MeasuredLatency{
		Latency:     p.describeLatency(mean, inTime, quantile),
		Max:         result.Number(quantile(1)),
		Percentiles: percentiles(quantile),
	}
}
