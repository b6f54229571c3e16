package tx

import (
	"math"
	"time"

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
	// fewestTimes is their number however long the round trip is.
	fewestTimes = 2
	// longestPlan bounds the time of their round trips together, which the end of a transfer must wait for.
	longestPlan = 600 * time.Millisecond
	// maxPlannedLoss keeps every plan within proto.MaxStep.
	maxPlannedLoss = 0.9
	// lossLevels is the number of steps to which the square root of the loss is
	// rounded. So few plans are ever computed, and they lie closer near zero.
	lossLevels = 200
	// minLossLevel is the lowest level that is not planned as no loss at all.
	minLossLevel = 3
)

// The step from one decoding time to the next, once the plan is used up.
const (
	// stepArrivals is the fewest symbols that a step is expected to deliver.
	stepArrivals = 3
	// A step is a share of the overrun so far, or of k / stepsPerMessage if that is more.
	stepsPerMessage = 16
	// A large step wastes symbols, and a small one round trips. So the share is the round trip over
	// doublingRoundTrip, from leastStepShare to all. When the last messages wait, it is closingHaste times that.
	doublingRoundTrip = 300 * time.Millisecond
	leastStepShare    = 0.25
	closingHaste      = 3
	// unplannedAhead is how many such steps an idle link is spent on.
	unplannedAhead = 2
	// leastStepTime is the least that a step may take at the end of a transfer.
	leastStepTime = 10 * tick
	// maxUnplannedStep stays well within what the receiver allows.
	maxUnplannedStep = proto.MaxStep / 4
)

type planKey struct{ level, m int }

// planner gives a transfer's decoding times for the loss of the moment.
type planner struct {
	code  erasure.Code
	plans map[planKey][]int
}

// times returns Theorem 4's best m times for the level that is nearest to a loss.
func (p *planner) times(loss float64, m int) []int {
	level := int(math.Round(lossLevels * math.Sqrt(loss)))
	if level < minLossLevel {
		level = 0
	}
	key := planKey{level, m}
	times, known := p.plans[key]
	if !known {
		times = p.compute(math.Pow(float64(level)/lossLevels, 2), m)
		p.plans[key] = times
	}
	return times
}

// compute cannot fail within the bounds above. If it did, k alone would be a workable plan.
func (p *planner) compute(loss float64, m int) []int {
	tau, err := theory.New(p.code, channel.Independent(loss))
	if err != nil {
		return []int{p.code.K}
	}
	times, err := tau.BestTimes(m, PlanDelta)
	if err != nil {
		return []int{p.code.K}
	}
	return times
}

// affordableTimes returns how many decoding times to plan. Each takes a round trip, so
// there may be half as many as the round trips for which the messages in flight fill the path.
// The other half is for a message that goes past its plan.
func (m *Machine) affordableTimes(loss float64) int {
	bytesInFlight := float64(len(m.slots)*m.config.Code.K) * float64(m.config.PacketSize()) / (1 - loss)
	rate := max(m.path.fixedRate, m.path.echoRate(), m.path.pacer.Bottleneck(), 1)
	roundTrips := bytesInFlight / (rate * m.path.answerTimeout().Seconds())
	roundTrips = min(roundTrips/2, float64(longestPlan/m.path.pacer.MinRoundTrip()))
	return int(min(max(roundTrips, fewestTimes), MostTimes))
}

// expectedLoss returns the loss to plan for. It leaves out fades and overflow, since a plan that
// is too low costs only a round trip, in which other messages fill the link.
func (m *Machine) expectedLoss() float64 {
	loss := m.path.symbolLoss.measured()
	onWire := m.path.forwardLoss.measured()
	usual, known := m.path.pacer.UsualLoss()
	if !known || usual >= onWire || onWire == 1 {
		return loss
	}
	return max(0, 1-(1-loss)*(1-usual)/(1-onWire))
}

// plannedAfter returns a transfer's next decoding time after n, and whether the plan has it.
// Past the plan each step grows with the overrun so far, so a wrong estimate costs few round trips.
func (m *Machine) plannedAfter(n int) (next int, planned bool) {
	k := m.config.Code.K
	loss := min(m.expectedLoss(), maxPlannedLoss)
	times := m.planner.times(loss, m.affordableTimes(loss))
	next = erasure.Schedule{Times: times}.After(k, n)
	if next > 0 && m.exhausted && n >= k {
		return min(next, n+m.roundTripSymbols()), true
	}
	if next > 0 { // A loss that was measured in overflow must not commit a message to many times k.
		return min(next, max(n, k)+max(k, m.roundTripSymbols())), true
	}
	overrun := n - times[len(times)-1]
	step := max(stepArrivals/(1-loss), m.stepShare()*float64(max(overrun, k/stepsPerMessage)))
	return n + min(int(step), maxUnplannedStep), false
}

// stepShare returns the share of its overrun that a message goes on by.
func (m *Machine) stepShare() float64 {
	share := m.path.pacer.MinRoundTrip().Seconds() / doublingRoundTrip.Seconds()
	if m.exhausted {
		share *= closingHaste
	}
	return min(max(share, leastStepShare), 1)
}

// roundTripSymbols returns how many symbols the link takes in a round trip. At the end of
// a transfer no step is longer, because what is sent after the decisive one delays the close.
func (m *Machine) roundTripSymbols() int {
	roundTrip := max(m.path.pacer.MinRoundTrip(), leastStepTime)
	symbols := m.path.pace() * roundTrip.Seconds() / float64(m.config.PacketSize())
	return int(min(max(symbols, 1), maxUnplannedStep))
}

// spendIdleLink sends a message that waits for its answer on to its next planned time, if
// no other will start. It picks the one that is least far ahead, and reports whether it found one.
func (m *Machine) spendIdleLink() bool {
	if !m.config.Transfer || !m.exhausted {
		return false
	}
	var (
		chosen *message
		target int
	)
	fewestAhead := MostTimes
	for number := m.oldest; number < m.started; number++ {
		msg := m.slot(number)
		if msg.finished || len(msg.ahead) >= fewestAhead {
			continue
		}
		if next, planned := m.plannedAfter(msg.sent); planned || msg.overran && len(msg.ahead) < unplannedAhead {
			chosen = msg
			target = next
			fewestAhead = len(msg.ahead)
		}
	}
	if chosen == nil {
		return false
	}
	chosen.ahead = append(chosen.ahead, target)
	m.due.Push(chosen)
	return true
}
