package relay

import (
	"math/rand/v2"
	"time"
)

// spells follows a Fade through time.
type spells struct {
	Fade
	lengths         *rand.Rand
	badFrom, badEnd time.Duration // the current or the next bad spell
}

// newSpells begins with a good spell. Equal arguments give equal spells, so two directions can fade together.
func newSpells(f Fade, start time.Duration, seed, stream uint64) spells {
	return spells{Fade: f, lengths: rand.New(rand.NewPCG(seed, stream)), badEnd: start}
}

// lossAt returns the chance of loss at a time. Times must not go back by more than a spell.
func (s *spells) lossAt(at time.Duration) float64 {
	if s.Bad == 0 {
		return 0
	}
	for at >= s.badEnd {
		s.badFrom = s.badEnd + s.draw(s.Good)
		s.badEnd = s.badFrom + s.draw(s.Bad)
	}
	if at < s.badFrom {
		return 0
	}
	return s.Loss
}

func (s *spells) draw(mean time.Duration) time.Duration {
	return time.Duration(s.lengths.ExpFloat64() * float64(mean))
}
