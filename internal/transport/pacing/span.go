package pacing

import "time"

// mostPoints bounds the points that wait for their round to end.
const mostPoints = 4096

// point is the state of the path as one poll crossed it.
type point struct {
	sentAt, arrivedAt, roundTrip time.Duration
	bytes, expected, received    uint64
	// byReceiver says that arrivedAt is on the receiver's clock. If not, it includes the way back.
	byReceiver bool
}

func pointOf(e Echo) point {
	p := point{
		sentAt:     e.SentAt,
		arrivedAt:  e.ArrivedAt,
		roundTrip:  e.RoundTrip,
		bytes:      e.Bytes,
		expected:   e.Expected,
		received:   e.Received,
		byReceiver: e.ArrivedAt > 0,
	}
	if !p.byReceiver {
		p.arrivedAt = e.SentAt + e.RoundTrip
	}
	return p
}

// oneWay is the delay on the way out, plus the unknown offset between the two clocks.
func (p point) oneWay() time.Duration { return p.arrivedAt - p.sentAt }

// span is what was sent between two polls.
type span struct{ from, to point }

func (s span) bytes() float64 { return float64(s.to.bytes - s.from.bytes) }

func (s span) sendingTime() time.Duration { return max(s.to.sentAt-s.from.sentAt, time.Microsecond) }

// queueGrowth is how much longer the span took to arrive than to send.
func (s span) queueGrowth() time.Duration { return s.to.oneWay() - s.from.oneWay() }

func (s span) sendingRate() float64 { return s.bytes() / s.sendingTime().Seconds() }

// leavingRate is how fast the span left the path, delivered or not.
func (s span) leavingRate() float64 {
	return s.bytes() / max(s.sendingTime()+s.queueGrowth(), time.Microsecond).Seconds()
}

// tally returns the span's datagrams. One that is reordered is lost in one span and found in the next.
func (s span) tally() tally {
	sent := max(0, float64(s.to.expected)-float64(s.from.expected))
	arrived := float64(s.to.received) - float64(s.from.received)
	return tally{sent: sent, lost: min(sent, max(0, sent-arrived))}
}
