package relay

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
)

// deliveries has, for each packet's number, when its copies came out.
type deliveries map[uint64][]time.Duration

// offerEvery offers packets of a size at a steady interval.
func offerEvery(m *impairer, from, interval time.Duration, count, size int) {
	for i := range time.Duration(count) {
		m.offer(from+i*interval, destination{}, nil, size)
	}
}

// takeAll empties an impairer, by jumping from each of its events to the next.
func takeAll(m *impairer) deliveries {
	out := deliveries{}
	for m.nextEvent() != never {
		now := m.nextEvent()
		for p := m.take(now); p != nil; p = m.take(now) {
			out[p.number] = append(out[p.number], p.due)
			m.pool.free(p)
		}
	}
	return out
}

func pass(settings Impairments, name string, interval time.Duration, count int) (deliveries, *impairer) {
	m := newImpairer(settings, 0, name)
	offerEvery(m, 0, interval, count, 1000)
	return takeAll(m), m
}

// firstTimes returns the times of the packets that came out, in the order of their numbers.
func (d deliveries) firstTimes(count int) (times []time.Duration) {
	for number := range uint64(count) {
		if d[number] != nil {
			times = append(times, d[number][0])
		}
	}
	return times
}

func TestImpairmentsHaveTheirRatesAndDoNotDisturbEachOther(t *testing.T) {
	const packets = 100_000
	lossy := Impairments{Loss: channel.Independent(0.2)}
	everything := Impairments{Loss: lossy.Loss, Duplicate: 0.1, Reorder: 0.05, Delay: 30 * ms, Jitter: 10 * ms}
	alone, _ := pass(lossy, "forward", 0, packets)
	other, _ := pass(lossy, "back", 0, packets)
	all, m := pass(everything, "forward", 0, packets)
	var delays, alike float64
	for number := range uint64(packets) {
		if min(len(all[number]), 1) != len(alone[number]) {
			t.Fatalf("packet %d came out at %v, but with loss alone at %v", number, all[number], alone[number])
		}
		if len(other[number]) == len(alone[number]) {
			alike++
		}
		for _, due := range all[number] {
			if due < 20*ms || due > 40*ms+HoldBack {
				t.Fatalf("packet %d took %v", number, due)
			}
			delays += due.Seconds()
		}
	}
	c := m.counts
	passed := float64(packets - c.Lost)
	for name, share := range map[string]struct{ got, want float64 }{
		"loss":                        {float64(c.Lost) / packets, 0.2},
		"duplicates":                  {float64(c.Duplicated) / passed, 0.1},
		"reordered":                   {float64(c.Reordered) / passed, 0.05},
		"delay in tenths of a second": {delays / (passed + float64(c.Duplicated)) * 10, 0.3045},
		"agreement of the directions": {alike / packets, 0.2*0.2 + 0.8*0.8},
	} {
		if math.Abs(share.got-share.want) > 0.004 { // about three standard errors, so one point more would fail
			t.Errorf("%s: got %v, want %v", name, share.got, share.want)
		}
	}
	if m.pool.lent != 0 {
		t.Errorf("%d packets are still lent", m.pool.lent)
	}
}

func TestQueueHoldsOnlyWhatWaitsForTheRate(t *testing.T) {
	for _, queue := range []Queue{{Packets: 3}, {Wait: 2 * ms}} {
		m := newImpairer(Impairments{Bottleneck: Bottleneck{Rate: 8e6, Queue: queue}, Delay: time.Second}, 0, "")
		offerEvery(m, 0, ms, 100, 1000) // 1 ms each, so that 100 wait out their delay at once
		offerEvery(m, 100*ms, 0, 10, 1000)
		times := takeAll(m).firstTimes(110)
		if m.counts.Overflowed != 7 || times[0] != time.Second+ms || times[102] != time.Second+103*ms {
			t.Errorf("%+v: %d of a burst of 10 overflowed, and the rest came at %v", queue, m.counts.Overflowed, times)
		}
	}
}

func TestPolicerDropsAsAQueueDoesButDelaysNothing(t *testing.T) {
	limit := Bottleneck{Rate: 4e6, Queue: Queue{Wait: 20 * ms}}
	queued, _ := pass(Impairments{Bottleneck: limit}, "", ms, 1000)
	limit.Police = true
	policed, m := pass(Impairments{Bottleneck: limit}, "", ms, 1000)
	if m.counts.Overflowed != 490 {
		t.Errorf("%d overflowed at twice the rate, with a bucket of 10", m.counts.Overflowed)
	}
	for number := range queued {
		if !slices.Equal(policed[number], []time.Duration{time.Duration(number) * ms}) {
			t.Fatalf("packet %d came at %v", number, policed[number])
		}
	}
}

func TestWaitingPacketsLeaveAtTheNewRate(t *testing.T) {
	slow := Impairments{Bottleneck: Bottleneck{Rate: 8e3, Queue: Queue{Packets: 10}}} // a packet a second
	for rate, want := range map[float64][]time.Duration{
		8e6: {1000 * ms, 1501 * ms, 1502 * ms},
		0:   {1000 * ms, 1500 * ms, 1500 * ms},
		8e3: {1000 * ms, 2000 * ms, 3000 * ms},
	} {
		m := newImpairer(slow, 0, "")
		offerEvery(m, 0, 0, 3, 1000)
		changed := slow
		changed.Rate = rate
		m.set(1500*ms, changed)
		if got := takeAll(m).firstTimes(3); !slices.Equal(got, want) {
			t.Errorf("at %v bit/s: got %v, want %v", rate, got, want)
		}
	}
}

func TestRateTraceSharesSplitsWastesAndWraps(t *testing.T) {
	trace := &RateTrace{Times: []time.Duration{2 * ms, 2 * ms, 5 * ms, 10 * ms}}
	m := newImpairer(Impairments{Bottleneck: Bottleneck{RateTrace: trace, Queue: Queue{Packets: 10}}}, 0, "")
	var want []time.Duration
	for _, p := range []struct {
		arrives time.Duration
		size    int
		leaves  time.Duration
	}{
		{0, 1000, 2}, {0, 2000, 2}, // Together they fill both opportunities.
		{0, 1, 5}, {4, 1499, 5},
		{6, 100, 10}, {11, 100, 12}, // The rest of the opportunity at 10 is wasted.
		{20, 1501, 22}, // It begins in the last opportunity of a repeat.
		{1003, 4500, 1012},
	} {
		m.offer(p.arrives*ms, destination{}, nil, p.size)
		want = append(want, p.leaves*ms)
	}
	if got := takeAll(m).firstTimes(len(want)); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if trace.MeanRate() != 4.8e6 {
		t.Errorf("the mean rate is %v", trace.MeanRate())
	}
}

// A loss that lasted for a number of packets would give the same bursts at both intervals.
func TestFadesLastForATimeAndHitBothWaysTogether(t *testing.T) {
	const packets = 100_000
	fading := Impairments{Fade: Fade{Good: 80 * ms, Bad: 20 * ms, Loss: 1}}
	for _, interval := range []time.Duration{ms, 2 * ms} {
		forward, m := pass(fading, "forward", interval, packets)
		back, _ := pass(fading, "back", interval, packets)
		var fades float64
		for number := range uint64(packets) {
			if len(forward[number]) != len(back[number]) {
				t.Fatalf("packet %d is lost one way only", number)
			}
			if forward[number] != nil && forward[number+1] == nil {
				fades++
			}
		}
		lost := float64(m.counts.Lost)
		meanFade := time.Duration(lost / fades * float64(interval))
		if math.Abs(lost/packets-0.2) > 0.02 || meanFade < 18*ms || meanFade > 24*ms {
			t.Errorf("a packet every %v: %v were lost, in fades of %v", interval, lost, meanFade)
		}
	}
}

func TestOnlyOrderedJitterKeepsTheOrder(t *testing.T) {
	const packets = 1000
	reordered, _ := pass(Impairments{Jitter: 30 * ms}, "", ms, packets)
	held, _ := pass(Impairments{OrderedJitter: 30 * ms}, "", ms, packets)
	times := held.firstTimes(packets)
	if !slices.IsSorted(times) || slices.IsSorted(reordered.firstTimes(packets)) {
		t.Error("the order is wrong")
	}
	var longest time.Duration
	for i, at := range times {
		longest = max(longest, at-time.Duration(i)*ms)
	}
	if longest < 25*ms || longest > 30*ms {
		t.Errorf("the longest wait is %v", longest)
	}
}

func TestLossesRunOnThroughOtherChangesAndOutages(t *testing.T) {
	recorded := Impairments{Loss: channel.NewTrace([]bool{true, false, false})}
	m := newImpairer(recorded, 0, "")
	offerEvery(m, 0, ms, 2, 1)
	recorded.Delay = ms
	m.set(2*ms, recorded)
	offerEvery(m, 2*ms, ms, 2, 1)
	m.downUntil = 5 * ms
	offerEvery(m, 4*ms, ms, 2, 1)
	m.set(6*ms, Impairments{Loss: channel.Independent(1)})
	offerEvery(m, 6*ms, ms, 2, 1)
	out, got := takeAll(m), ""
	for number := range uint64(8) {
		got += string("x."[len(out[number])])
	}
	if want := "x..xx.xx"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
