package tx

import (
	"math"
	"time"
)

const (
	// pollsPerWindow is how many polls go with a window of symbols, so that echoes free it in steps.
	pollsPerWindow = 4
	// responseMargin divides the response time into the margin that an answer gets on top of it.
	responseMargin = 4

	// unansweredShare is the accepted chance that no copy of a question is answered within a round trip.
	unansweredShare = 0.03
	// maxCopies bounds the copies of a question in a round trip.
	maxCopies = 16
	// maxPollLoss keeps the logarithm of the chance that a poll or its answer is lost below zero.
	maxPollLoss = 0.99

	// Polls without news go up to pollsPerResponse to a response time, from a tick to maxBaseSpacing apart.
	pollsPerResponse = 16
	maxBaseSpacing   = 10 * tick
	// They go closer together where the chance of an echo is below sparseEchoes.
	sparseEchoes = 0.25
	// bytesPerPoll is four polls of about 80 bytes. At most one poll goes in the time
	// that the pace takes for that many, which leaves three quarters to the symbols.
	bytesPerPoll = 4 * 80
	// While symbols flow, a poll without questions follows at least bytesPerSlowPoll
	// of them, so that it takes 2% of a slow link. At least pollsPerTimeout go all the same.
	bytesPerSlowPoll = 3000
	pollsPerTimeout  = 16
	// While an echo is overdue, the spacing is the overdue time over one of these.
	// Without a strict window it grows more slowly, because a burst of losses may
	// last for a number of packets and not for a time.
	strictBackoffDivisor = 8
	backoffDivisor       = 128
)

// needsPoll reports whether the symbols since the latest poll fill their share of the
// receiver's window (or of the datagrams in flight, if more) or of the congestion window.
func (p *path) needsPoll(unpolled totals) bool {
	if unpolled.symbols == 0 {
		return false
	}
	if pollsPerWindow*int(unpolled.symbols) >= max(p.receiverWindow, int(p.inFlight().datagrams)) {
		return true
	}
	return p.controlled() && pollsPerWindow*float64(unpolled.bytes) >= p.pacer.Window()
}

// holdsPoll reports whether a poll waits to go just ahead of the next symbol.
// Right behind the last one, it would be the packet that a policer or a short queue drops.
func (p *path) holdsPoll(now, lastPoll time.Duration) bool {
	return p.controlled() && p.nextSend > now && p.nextSend < lastPoll+p.timeout/pollsPerTimeout
}

// answerTimeout is how long an answer may take without having been lost.
func (p *path) answerTimeout() time.Duration {
	return p.responseTime + p.responseTime/responseMargin + timerSlack
}

// repeatInterval spreads so many copies of a question over a round trip that
// the chance of losing all is at most unansweredShare.
func (p *path) repeatInterval() time.Duration {
	loss := min(max(1-p.echoChance(), unansweredShare), maxPollLoss)
	copies := math.Ceil(math.Log(unansweredShare) / math.Log(loss))
	return max(tick, p.answerTimeout()/time.Duration(min(copies, maxCopies)))
}

// pollSpacing is the shortest gap between polls that carry nothing new. It
// grows while the receiver is silent, up to the heartbeat.
func (p *path) pollSpacing(now time.Duration) time.Duration {
	closeness := min(1, p.echoChance()/sparseEchoes)
	spacing := min(p.responseTime/pollsPerResponse, maxBaseSpacing)
	spacing = time.Duration(max(closeness*float64(spacing), float64(tick)) * p.pacer.Thinning())
	spacing = max(spacing, timeToSend(max(bytesPerPoll, closeness*float64(p.packetSize)), p.steadyPace()))
	if p.unechoed.Len() > 0 {
		spacing = max(spacing, p.backoff(now))
	}
	// If polls arrive and symbols do not, a fixed pace may be so far above the link's that the polls alone fill it.
	starved := p.echoed.at - p.lastProgress.at
	return min(max(spacing, starved/backoffDivisor), p.heartbeat)
}

// slowPollGap is the gap between polls without questions that a slow link can afford.
func (p *path) slowPollGap() time.Duration {
	return min(timeToSend(bytesPerSlowPoll, p.steadyPace()), p.timeout/pollsPerTimeout)
}

// backoff returns the spacing that the oldest poll without an echo calls for.
func (p *path) backoff(now time.Duration) time.Duration {
	due := max(p.unechoed.At(0).at+p.answerTimeout(), p.echoed.at)
	if p.strictWindow {
		return (now - due) / strictBackoffDivisor
	}
	return (now - due) / backoffDivisor
}
