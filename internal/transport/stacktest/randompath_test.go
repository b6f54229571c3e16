package stacktest

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"
)

const (
	// A run lasts for runBeats, unless that would be more than mostPackets and it has had fewestBeats.
	runBeats, fewestBeats = 100, 25
	mostPackets           = 100_000
	// mostOnPath bounds the packets of a round trip, and with them the cost of a run.
	mostOnPath = 10_000
)

// draw makes one random path.
type draw struct {
	*rand.Rand
	faults
	duration time.Duration // of a run
	backLoss float64
}

// kinds take turns. Each changes a path of the usual mix in a way that is hard on a pacer.
var kinds = []struct {
	name   string
	change func(*draw)
}{
	{"usual", func(*draw) {}},
	{"heavy loss", (*draw).heavyLoss},
	{"usual", func(*draw) {}},
	{"swings", (*draw).swings},
	{"usual", func(*draw) {}},
	{"stalls", (*draw).stalls},
	{"usual", func(*draw) {}},
	{"deep bucket", (*draw).deepBucket},
	{"usual", func(*draw) {}},
	{"one packet", (*draw).onePacket},
}

// randomPath returns the path of a seed for packets of a size, its kind, and how long a run on it should last.
// Seeds 2n and 2n + 1 are of the same kind.
func randomPath(seed uint64, packetSize int) (path twoWay, kind string, duration time.Duration) {
	d := &draw{Rand: rand.New(rand.NewPCG(seed, 15))}
	d.usualMix(packetSize)
	d.backLoss = d.loss
	packetTime := time.Duration(float64(packetSize) * 8e9 / d.rate)
	d.duration = max(min(runBeats*d.beat(), mostPackets*packetTime), fewestBeats*d.beat())
	chosen := kinds[seed/2%uint64(len(kinds))]
	chosen.change(d)

	path = both(d.faults)
	path.back.police = false
	path.back.loss = d.backLoss
	if d.often() {
		path = path.withBack(max(16e3, d.rate/d.logUniform(10, 300)), d.backLoss)
		path.back.queue = max(d.queue, 100*ms)
		path.back.buffer = 0
	}
	return path, chosen.name, d.duration
}

func (d *draw) often() bool { return d.IntN(4) == 0 }

func (d *draw) logUniform(least, most float64) float64 {
	return least * math.Pow(most/least, d.Float64())
}

func (d *draw) scaled(unit time.Duration, least, most float64) time.Duration {
	return time.Duration(float64(unit) * d.logUniform(least, most))
}

func (d *draw) packetTime() time.Duration { return time.Duration(1500 * 8e9 / d.rate) }

// beat is the shortest time in which a sender can react.
func (d *draw) beat() time.Duration { return max(d.delay, 10*ms, 4*d.packetTime()) }

// usualMix draws a rate and a round trip, and gives each impairment to about a quarter of the paths.
func (d *draw) usualMix(packetSize int) {
	d.rate = d.logUniform(16e3, 1e9)
	d.delay = d.scaled(ms, 1, 1200)
	d.rate = min(d.rate, mostOnPath*8*float64(packetSize)/d.delay.Seconds())
	d.queue = max(d.scaled(d.delay, 0.1, 4), 3*ms, 3*d.packetTime())
	if d.IntN(2) == 0 {
		d.loss = d.logUniform(0.005, 0.5)
	}
	if d.often() {
		d.burst = d.logUniform(2, 20)
	}
	if d.often() {
		d.hold = min(d.scaled(d.delay, 0.1, 0.6), 50*ms)
	}
	if d.often() {
		d.fade = fade{good: d.scaled(d.beat(), 15, 60), bad: d.scaled(d.beat(), 0.5, 3), loss: d.logUniform(0.5, 1)}
	}
	if d.often() {
		d.steps = []float64{1, d.logUniform(0.25, 1), d.logUniform(0.25, 1)}
		d.stepTime = d.scaled(d.beat(), 20, 50)
	}
	d.police = d.IntN(6) == 0
}

// heavyLoss loses 50 to 90%, on half of the paths in both directions. A run lasts until as much has arrived.
func (d *draw) heavyLoss() {
	d.loss = 0.5 + 0.4*d.Float64()
	d.burst = 0
	if d.IntN(2) == 0 {
		d.backLoss = d.loss
	}
	d.duration = max(d.duration, time.Duration(runBeats*4*float64(d.packetTime())/(1-d.loss)))
}

// swings draws a new rate, down to a tenth, every 20 to 100 ms.
func (d *draw) swings() {
	const levels = 499
	d.steps = make([]float64, levels)
	for i := range d.steps {
		d.steps[i] = d.logUniform(0.1, 1)
	}
	d.stepTime = d.scaled(ms, 20, 100)
	d.radioBuffer()
}

// stalls stops the link for 1 to 3 s at a time, after which it runs three times as fast for a moment.
func (d *draw) stalls() {
	d.limitRate(20e6) // The run must be long enough to meet a stall.
	d.stepTime = 250 * ms
	working := slices.Repeat([]float64{1}, 12+d.IntN(20))
	stalled := make([]float64, 4+d.IntN(9))
	d.steps = slices.Concat(working, stalled, []float64{3})
	d.duration = max(d.duration, 2*d.stepTime*time.Duration(len(d.steps)))
	d.radioBuffer()
}

// radioBuffer gives the path a queue like a base station's: 50 ms to 1 s of its top rate, counted in packets.
func (d *draw) radioBuffer() {
	d.police = false
	d.buffer = max(10, int(d.scaled(ms, 50, 1000)/d.packetTime()))
}

// deepBucket is a policer that lets 5 to 50 beats' worth through at any pace.
func (d *draw) deepBucket() {
	d.police = true
	d.queue = d.scaled(d.beat(), 5, 50)
	d.duration = max(d.duration, 3*d.queue)
}

// onePacket lets one packet wait. The link is slow enough for a timer to space single packets.
func (d *draw) onePacket() {
	d.limitRate(10e6)
	d.police = false
	d.queue = d.packetTime()
}

func (d *draw) limitRate(most float64) {
	if d.rate > most {
		d.rate = d.logUniform(most/10, most)
	}
}

// capacity returns the bits that a path's bottleneck could pass in a time, and how many of those would arrive.
func capacity(f faults, seed uint64, duration time.Duration) (passing, arriving float64) {
	const parts = 20_000
	if f.police {
		passing = f.rate * f.queue.Seconds()
		arriving = passing
	}
	w := newWire(f, seed, 0)
	for i := range parts {
		w.busy = duration * time.Duration(i) / parts
		bits := f.rateAt(w.busy) * duration.Seconds() / parts
		passing += bits
		if !w.fades() {
			arriving += bits
		}
	}
	return passing, arriving * (1 - f.loss)
}
