package pacing

import (
	"math"
	"time"
)

const (
	// A span makes a sample once leastArrived symbols have arrived, or leastSent should have.
	leastArrived, leastSent = 3, 48
	// mostEchoes bounds those that wait for their span to end.
	mostEchoes = 4096
	// A span can leave the path faster than it was sent, when a queue empties. More
	// than mostSpeedUp times as fast is more likely a stall that ends.
	mostSpeedUp = 1.8
	// peakWeight is the weight of a span's longest wait beside the mean one, since a queue overflows at its peak.
	peakWeight = 0.3
)

// Echo is what the feedback to one poll tells.
type Echo struct {
	Now, SentAt time.Duration
	// RoundTrip leaves out the time for which the receiver held the poll.
	RoundTrip time.Duration
	// ArrivedAt is when the poll arrived, on the receiver's clock. It is zero if the receiver does not say.
	ArrivedAt time.Duration
	// Bytes were sent up to and with the poll, and BytesNow by now.
	Bytes, BytesNow uint64
	// Expected counts the symbols that were put on the wire before the poll, and Received those of them that arrived.
	Expected, Received uint64
	// Chance is that of a poll to be echoed.
	Chance float64
}

// out is the delay on the way out, plus the offset between the two clocks. Without the receiver's, it is both ways.
func (e Echo) out() time.Duration {
	if e.ArrivedAt == 0 {
		return e.RoundTrip
	}
	return e.ArrivedAt - e.SentAt
}

// back is the rest of the round trip.
func (e Echo) back() time.Duration { return e.RoundTrip - e.out() }

// tally counts symbols.
type tally struct{ sent, arrived float64 }

// tallyOf returns the symbols between two polls. One that is reordered is lost in one span and found in the next.
func tallyOf(from, to Echo) tally {
	sent := max(0, float64(to.Expected)-float64(from.Expected))
	return tally{sent, min(sent, max(0, float64(to.Received)-float64(from.Received)))}
}

func (t tally) plus(u tally) tally { return tally{t.sent + u.sent, t.arrived + u.arrived} }

func (t tally) over(divisor float64) tally { return tally{t.sent / divisor, t.arrived / divisor} }

func (t tally) lost() float64 { return t.sent - t.arrived }

func (t tally) loss() float64 { return t.lost() / max(t.sent, 1) }

// sample is what a span says about the path.
type sample struct {
	tally
	scatter scatter
	// sending is how fast it was sent, and leaving how fast it left the path, lost datagrams included.
	sending, leaving float64
	seconds          float64 // that it took to leave
	// load is what was on the path and in its queue, as a rate: the bytes in flight over a turn.
	load float64
	// These are waits on the way out. queue is the one that the load goes by.
	queue, leastQueue, lastQueue time.Duration
	// backQueue is the least wait on the way back.
	backQueue, leastRoundTrip time.Duration
}

// passed returns the rate that got through the bottleneck: what arrived, over the share that
// survives at any load. The count of arrivals gets the benefit of one standard deviation.
func (s sample) passed(surviving, burst float64) float64 {
	deviation := math.Sqrt(burst * s.sent * surviving * (1 - surviving))
	return s.leaving * min(1, (s.arrived+deviation)/(s.sent*surviving))
}

// within returns the sample as it would have been at no more than a load.
func (s sample) within(load float64) sample {
	share := min(1, load/s.load)
	s.load *= share
	s.leaving *= share
	return s
}

// span is the echoes since the last sample, which ended at the first of them.
type span []Echo

func (sp *span) add(e Echo) { *sp = append((*sp)[:min(len(*sp), mostEchoes-1)], e) }

func (sp span) ends() (from, to Echo) { return sp[0], sp[len(sp)-1] }

func (sp span) enough() bool {
	t := tallyOf(sp.ends())
	return t.arrived >= leastArrived || t.sent >= leastSent
}

// lasted returns the time that the span took to send or to arrive, whichever is longer.
func (sp span) lasted() time.Duration {
	from, to := sp.ends()
	return to.SentAt - from.SentAt + max(0, to.out()-from.out())
}

// cut returns the span as a sample, and begins the next.
func (sp *span) cut(d *delay, datagramTime time.Duration) sample {
	from, to := sp.ends()
	sending, arriving := sp.busyTimes(datagramTime)
	bytes := float64(to.Bytes - from.Bytes)
	s := sp.waits(d)
	s.tally = tallyOf(from, to)
	s.scatter = sp.scatter()
	s.seconds = max(arriving.Seconds(), sending.Seconds()/mostSpeedUp)
	s.sending = bytes / sending.Seconds()
	s.leaving = bytes / s.seconds
	*sp = append((*sp)[:0], to)
	return s
}

// busyTimes returns how long the span took to send and to arrive. It leaves out the time in which polls
// got through and no symbols were due, so that a train of symbols counts at its own pace.
func (sp span) busyTimes(datagramTime time.Duration) (sending, arriving time.Duration) {
	lastSymbols := sp[0].SentAt
	for i, e := range sp[1:] {
		before := sp[i]
		if e.Expected > before.Expected {
			lastSymbols = e.SentAt
		} else if before.SentAt-lastSymbols >= datagramTime {
			continue
		}
		sending += e.SentAt - before.SentAt
		arriving += e.SentAt - before.SentAt + e.out() - before.out()
	}
	return max(sending, time.Microsecond), arriving
}

// waits returns a sample that holds the span's delays alone.
func (sp span) waits(d *delay) sample {
	s := sample{leastQueue: math.MaxInt64, backQueue: math.MaxInt64, leastRoundTrip: math.MaxInt64}
	var mean, peak time.Duration
	for _, e := range sp[1:] {
		s.lastQueue = e.out() - d.out.least()
		s.leastQueue = min(s.leastQueue, s.lastQueue)
		s.backQueue = min(s.backQueue, d.backQueue(e))
		s.leastRoundTrip = min(s.leastRoundTrip, e.RoundTrip)
		mean += s.lastQueue / time.Duration(len(sp)-1)
		peak = max(peak, s.lastQueue)
	}
	s.queue = mean + time.Duration(peakWeight*float64(peak-mean))
	return s
}
