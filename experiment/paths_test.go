package experiment

import (
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/fifo"
	"github.com/st-rlfc/vlsf/internal/stats/evidence"
	"github.com/st-rlfc/vlsf/internal/stats/tally"
)

// realPath loses packets by its state, which changes with time whatever is sent. A
// spell's mean length is in packet times.
type realPath struct {
	name                string
	goodSpell, badSpell float64
	goodLoss, badLoss   float64
}

var realPaths = []realPath{
	{name: "independent", goodSpell: 10, badSpell: 10, goodLoss: 0.1, badLoss: 0.1},
	{name: "bursts", goodSpell: 45, badSpell: 5, badLoss: 1},
	{name: "slow fading", goodSpell: 2000, badSpell: 400, goodLoss: 0.01, badLoss: 0.5},
	{name: "outages", goodSpell: 4000, badSpell: 200, goodLoss: 0.005, badLoss: 1},
}

// generator returns the vector of the parity that a message has just counted as sent.
type generator func(l *testLink, m *testMessage) uint64

func trueCode(l *testLink, m *testMessage) uint64 { return l.plan.code.Vector(m.number, m.sent)[0] }

var plantedFaults = []struct {
	name   string
	k      int
	vector generator
}{
	{"zero vectors allowed", 3, func(l *testLink, _ *testMessage) uint64 { return l.rng.Uint64N(1 << 3) }},
	{"one vector in ten repeated", 8, func(l *testLink, m *testMessage) uint64 {
		if m.previous != 0 && l.rng.IntN(10) == 0 {
			return m.previous
		}
		return trueCode(l, m)
	}},
	{"sparse vectors", 8, func(l *testLink, _ *testMessage) (g uint64) {
		for g == 0 {
			g = l.rng.Uint64N(1<<8) & l.rng.Uint64N(1<<8)
		}
		return g
	}},
}

// testMessage has a decoder of its own, so that any vector can be tried.
type testMessage struct {
	number          uint64
	sent, rank      int
	rows            [8]uint64 // by their highest bit
	previous        uint64
	erasedInOpening int
	lastErased      uint64
	due             int // when its NACK is back
}

func (m *testMessage) raises(g uint64) bool {
	for g != 0 {
		top := bits.Len64(g) - 1
		if m.rows[top] == 0 {
			m.rows[top] = g
			m.rank++
			return true
		}
		g ^= m.rows[top]
	}
	return false
}

// testLink interleaves messages as a sender does: each parity waits a round trip, and other messages fill it.
type testLink struct {
	realPath
	plan   *plan
	vector generator
	rng    *rand.Rand

	now, spellEnd int
	bad           bool
	waiting       fifo.Queue[*testMessage]
	counts        symbolCounts
	seen          evidence.Counter
	taus          []int
}

// erases takes one packet time, and returns 1 for a loss.
func (l *testLink) erases() uint64 {
	l.now++
	for l.now > l.spellEnd {
		l.bad = !l.bad
		mean := l.goodSpell
		if l.bad {
			mean = l.badSpell
		}
		l.spellEnd += 1 + int(l.rng.ExpFloat64()*mean)
	}
	loss := l.goodLoss
	if l.bad {
		loss = l.badLoss
	}
	if l.rng.Float64() < loss {
		return 1
	}
	return 0
}

func (l *testLink) send(m *testMessage) {
	const roundTrip = 100 // packet times
	k := l.plan.code.K
	m.sent++
	g := uint64(1) << (m.sent - 1)
	if m.sent > k {
		g = l.vector(l, m)
		m.previous = g
	}
	erased := l.erases()
	m.lastErased = l.counts.countErasures(erased, 1, m.lastErased)
	l.seen.Sent(&m.erasedInOpening, m.sent, 1, erased)
	if erased == 0 {
		before := m.rank
		l.seen.Arrived(m.sent, before, m.raises(g))
	}
	switch {
	case m.rank == k:
		l.taus[m.number] = m.sent
		l.counts.raisedRank += uint64(k)
	case m.sent >= k:
		m.due = l.now + roundTrip
		l.waiting.Push(m)
	}
}

// runOnPath returns the document of a run that only the path erased.
func runOnPath(t testing.TB, path realPath, k, messages int, vector generator, seed uint64) *result.Document {
	p := planned(t, seeded(k, 0, uint64(messages), seed))
	p.by = ByRemote
	l := &testLink{realPath: path, plan: p, vector: vector, rng: rand.New(rand.NewPCG(seed, 1))}
	l.seen = evidence.NewCounter(p.code, p.schedule)
	l.taus = make([]int, messages)
	l.now = 10 * int(path.goodSpell) // by when the first state is forgotten
	for started := 0; started < messages || l.waiting.Len() > 0; {
		switch {
		case l.waiting.Len() > 0 && (*l.waiting.At(0)).due <= l.now:
			l.send(l.waiting.Pop())
		case started < messages:
			m := &testMessage{number: uint64(started)}
			started++
			for range k {
				l.send(m)
			}
		default:
			l.now = (*l.waiting.At(0)).due
		}
	}

	var taus tally.Tally
	for _, tau := range l.taus {
		taus.Add(tau, false)
	}
	s := sampleOf(&taus)
	s.evidence = &l.seen.Counts
	s.account = l.counts.account(taus.Sum)
	s.account.Lost, s.account.Emulated = s.account.Emulated, 0
	d := p.document()
	p.conclude(d, s)
	return d
}
