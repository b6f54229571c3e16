package tx

import (
	"math"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/proto"
)

// What a transfer's decoding times are planned for.
const (
	// MostTimes is their number, unless the round trip is long.
	MostTimes = 8
	// PlanDelta is the share of messages that may go on past the last one.
	PlanDelta = 1e-3
	// mostPlannedLoss keeps every plan within proto.MaxStep.
	mostPlannedLoss = 0.9
)

type planKey struct{ level, m int }

// planner gives a transfer's decoding times for the loss of the moment.
type planner struct {
	k     int
	plans map[planKey][]int
}

// times returns Theorem 4's best m times. The loss is rounded, more finely near
// zero, so that few plans are ever computed.
func (p *planner) times(loss float64, m int) []int {
	const levels = 200
	key := planKey{int(math.Round(levels * math.Sqrt(min(loss, mostPlannedLoss)))), m}
	if key.level < 3 {
		key.level = 0
	}
	if times, ok := p.plans[key]; ok {
		return times
	}
	times := []int{p.k}
	// Neither call can fail within these bounds, and k alone would be a workable plan.
	if tau, err := theory.New(erasure.Code{K: p.k}, channel.Independent(math.Pow(float64(key.level)/levels, 2))); err == nil {
		if best, err := tau.BestTimes(m, PlanDelta); err == nil {
			times = best
		}
	}
	p.plans[key] = times
	return times
}

// plannedAfter returns a transfer's next decoding time after n, and whether the
// plan has it. Past the plan the steps grow, so a wrong estimate costs few round trips.
func (m *Machine) plannedAfter(n int) (next int, planned bool) {
	// Each decoding time takes a round trip, during which later messages must keep the path full.
	loss, k := m.path.symbols.measured(), m.config.Code.K
	bytesInWindow := float64(len(m.slots)*k*m.config.SymbolSize) / (1 - min(loss, mostPlannedLoss))
	roundTrips := bytesInWindow / (max(m.path.fixedRate, m.path.passRate(), 1) * m.path.patience().Seconds())
	times := m.planner.times(loss, int(min(max(roundTrips, 2), MostTimes)))
	if next = (erasure.Schedule{Times: times}).After(k, n); next > 0 {
		return next, true
	}
	step := max(int(3/(1-min(loss, mostPlannedLoss))), k/64, (n-times[len(times)-1])/2)
	return n + min(step, proto.MaxStep/4), false
}

// spendIdleLink sends a message that waits for its answer on to its next planned
// time, if no other will start. It reports whether it found one.
func (m *Machine) spendIdleLink() bool {
	if !m.config.Transfer || !m.exhausted {
		return false
	}
	var (
		neediest *message
		target   int
	)
	for number := m.oldest; number < m.fresh; number++ {
		msg := m.slot(number)
		if msg.finished || len(msg.ahead) == MostTimes || neediest != nil && len(msg.ahead) >= len(neediest.ahead) {
			continue
		}
		if next, planned := m.plannedAfter(msg.sent); planned {
			neediest, target = msg, next
		}
	}
	if neediest != nil {
		neediest.ahead = append(neediest.ahead, target)
		m.due.Push(neediest)
	}
	return neediest != nil
}
