package main

import (
	"fmt"
	"sync"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
)

// overloadWarner gives each of its two warnings once, however many points a sweep has.
type overloadWarner struct {
	app           *app
	seen, tripped sync.Once
}

func (w *overloadWarner) warn(o result.Overload) {
	w.seen.Do(func() {
		w.print(fmt.Sprintf("--rate is too high: the path loses %s of the symbols, and about %s of them arrive.",
			text.Percent(float64(o.Loss)), text.Rate(float64(o.Delivered))))
	})
	if o.TrippedAt == 0 {
		return
	}
	w.tripped.Do(func() {
		w.print(fmt.Sprintf("the circuit breaker tripped after %.1f s, so the run slows down. "+
			"--no-breaker would keep --rate.", o.TrippedAt))
	})
}

func (w *overloadWarner) print(warning string) {
	start := ""
	if w.app.onTerminal {
		start = "\r" // A warning is longer than the progress bar, and covers it.
	}
	fmt.Fprintf(w.app.stderr, "%sWarning: %s\n", start, warning)
}
