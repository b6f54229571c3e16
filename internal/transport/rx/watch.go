package rx

// maxSteps is how many of a watched message's last symbols are kept.
const maxSteps = 512

// Step is one symbol of a message, as the receiver saw it. Package receiver exports it.
type Step struct {
	N int
	// Rank is the rank with this symbol.
	Rank int
	// Arrived is false for an erasure, and Raised for a symbol that added no rank.
	Arrived, Raised bool
	// Answered marks a decoding time, and ACK its answer.
	Answered, ACK bool
}

// watcher follows one message at a time.
type watcher struct {
	armed  bool // whether to follow the next message that starts
	slot   *slot
	raised map[int]bool // by symbol number
	rank   int
	steps  []Step
	latest []Step // of the latest followed message that has stopped
}

// Watch has the next message that starts followed, unless one is being followed.
func (m *Machine) Watch() { m.watcher.armed = m.watcher.slot == nil }

// Watched returns the last symbols of the latest followed message that has
// stopped. The caller may keep them.
func (m *Machine) Watched() []Step { return m.watcher.latest }

func (w *watcher) opened(s *slot) {
	if w.armed {
		*w = watcher{slot: s, raised: map[int]bool{}, latest: w.latest}
	}
}

func (w *watcher) addStep(n int, arrived bool) {
	if w.raised[n] {
		w.rank++
	}
	if len(w.steps) == maxSteps {
		w.steps = w.steps[1:]
	}
	w.steps = append(w.steps, Step{N: n, Rank: w.rank, Arrived: arrived, Raised: w.raised[n]})
}

func (w *watcher) answered(s *slot) {
	last := &w.steps[len(w.steps)-1]
	last.Answered = true
	last.ACK = s.acked
	if s.stopped {
		*w = watcher{latest: w.steps}
	}
}
