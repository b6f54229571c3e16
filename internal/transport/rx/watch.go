package rx

// Observer is told what becomes of one message at a time.
type Observer interface {
	// Raised says that symbol n has raised the rank. Symbols come in any order.
	Raised(n int)
	// Counted says, for each n in turn, whether symbol n arrived before its poll was answered.
	Counted(n int, arrived bool)
	// Answered gives the bit for the latest counted symbol. If the message has
	// stopped, any further call is about another message.
	Answered(ack, stopped bool)
}

// watcher picks the message that an Observer follows.
type watcher struct {
	observer Observer
	armed    bool  // whether to follow the next message that starts
	slot     *slot // the message being followed, or nil
}

// Watch has o follow the next message that starts, unless one is being followed.
func (m *Machine) Watch(o Observer) {
	if m.watcher.slot == nil {
		m.watcher = watcher{observer: o, armed: true}
	}
}

func (w *watcher) opened(s *slot) {
	if w.armed {
		w.armed = false
		w.slot = s
	}
}

func (w *watcher) answered(s *slot) {
	w.observer.Answered(s.acked, s.stopped)
	if s.stopped {
		w.slot = nil
	}
}
