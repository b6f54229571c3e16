package pacing

import (
	"math/rand/v2"
	"time"
)

const (
	ms = time.Millisecond
	// datagram is the size of every symbol in these tests.
	datagram = 1000
	// megabyte is a rate of a thousand datagrams a second.
	megabyte = 1e6
	// clockOffset is how far the receiver's clock is ahead.
	clockOffset = time.Hour
	// symbolsPerPoll is how often the sender polls. It also does so after waiting for idlePoll.
	symbolsPerPoll, idlePoll = 4, 5 * ms
)

// path is a bottleneck with a delay each way. A test may change it during a run.
type path struct {
	rate      float64
	out, back time.Duration
	// queue is the longest wait at the bottleneck. With police set, it is the depth of a token bucket.
	queue  time.Duration
	police bool
	// loss is the share that is lost after the bottleneck, in bursts of a mean length if that is set.
	loss, burst float64
}

func steadyPath() path { return path{rate: megabyte, out: 25 * ms, back: 25 * ms, queue: 200 * ms} }

func policedPath() path {
	return path{rate: megabyte, out: 25 * ms, back: 25 * ms, queue: 10 * ms, police: true}
}

// flow is a sender that keeps to a pacer, on a virtual clock. Its polls take no room and only bursts take them.
type flow struct {
	*Pacer
	path   path
	random *rand.Rand
	// offered, if set, is the most that the sender has to send.
	offered float64

	now, busyUntil         time.Duration
	sent, arrived, dropped uint64
	inBurst                bool
	echoes                 []Echo
	echoed                 uint64
}

func newFlow(p path, c Config, seed uint64) *flow {
	c.Datagram = datagram
	c.RoundTrip = p.out + p.back
	return &flow{Pacer: New(c), path: p, random: rand.New(rand.NewPCG(seed, 0))}
}

// settled returns a transfer that has left startup long ago.
func settled(p path) *flow {
	f := newFlow(p, Config{}, 1)
	f.run(5 * time.Second)
	return f
}

// outcome is what a stretch of a run achieved.
type outcome struct {
	// share is the part of the bottleneck's rate that was used, and overflow the part of the symbols that it dropped.
	share, overflow float64
	meanQueue       time.Duration
}

func (f *flow) run(d time.Duration) outcome {
	before := *f
	var waited time.Duration
	for f.now < before.now+d {
		waited += f.wait()
		f.step()
	}
	sent, dropped := float64(f.sent-before.sent), float64(f.dropped-before.dropped)
	return outcome{
		share:     (sent - dropped) * datagram / (f.path.rate * d.Seconds()),
		overflow:  dropped / sent,
		meanQueue: waited / time.Duration(sent),
	}
}

// runTo runs until a phase begins, for at most a minute, and returns how long that took.
func (f *flow) runTo(ph phase) time.Duration {
	from := f.now
	for f.now < from+time.Minute && (f.cycle.sending.phase != ph || f.cycle.sending.began < from) {
		f.step()
	}
	return f.now - from
}

// step takes the echoes that are due, and sends a symbol if the window has room.
func (f *flow) step() {
	for len(f.echoes) > 0 && f.echoes[0].Now <= f.now {
		e := f.echoes[0]
		f.echoes = f.echoes[1:]
		e.BytesNow = f.sent * datagram
		f.echoed = e.Expected
		f.Observe(e)
	}
	if !f.config.Fixed && float64((f.sent-f.echoed)*datagram) >= f.Window() {
		f.poll()
		f.now += idlePoll
		return
	}
	pace := f.Rate()
	if f.offered > 0 && (f.offered < pace || f.config.Fixed) {
		pace = f.offered
		f.Underused()
	}
	gap := timeFor(datagram, pace)
	f.send()
	if f.sent%symbolsPerPoll == 0 || gap > idlePoll {
		f.poll()
	}
	f.now += gap
}

func (f *flow) wait() time.Duration {
	if f.path.police {
		return 0
	}
	return max(0, f.busyUntil-f.now)
}

func (f *flow) send() {
	f.sent++
	if f.busyUntil-f.now > f.path.queue {
		f.dropped++
		return
	}
	f.busyUntil = max(f.busyUntil, f.now) + timeFor(datagram, f.path.rate)
	if !f.loses() {
		f.arrived++
	}
}

func (f *flow) loses() bool {
	chance := f.path.loss
	switch {
	case f.path.burst > 0 && f.inBurst:
		chance = 1 - 1/f.path.burst
	case f.path.burst > 0:
		chance = f.path.loss / (1 - f.path.loss) / f.path.burst
	}
	f.inBurst = f.random.Float64() < chance
	return f.inBurst
}

func (f *flow) poll() {
	if f.path.burst > 0 && f.loses() {
		return
	}
	arrival := f.now + f.wait() + f.path.out
	f.echoes = append(f.echoes, Echo{
		Now:       arrival + f.path.back,
		SentAt:    f.now,
		RoundTrip: arrival + f.path.back - f.now,
		ArrivedAt: arrival + clockOffset,
		Bytes:     f.sent * datagram,
		Expected:  f.sent,
		Received:  f.arrived,
		Chance:    1,
	})
}

func near(got, want, share float64) bool { return got >= want*(1-share) && got <= want*(1+share) }
