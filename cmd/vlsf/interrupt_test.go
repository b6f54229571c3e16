package main

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/experiment/result"
)

const (
	interruptedModel = "--k 6 --loss 0.3 --seed 9"
	endlessRun       = interruptedModel + " --messages 1e12"
)

// checkInterrupted checks that an interrupted endlessRun is exactly a shorter run with the same seed.
func checkInterrupted(t *testing.T, d *result.Document) {
	t.Helper()
	if !d.Interrupted {
		t.Error("the document is not marked as interrupted")
	}
	if !hasMessages(d) {
		t.Fatalf("no message was measured: %+v", d)
	}
	m := d.Measured
	if m.Unfinished > 0 {
		t.Errorf("%d messages are unfinished", m.Unfinished)
	}
	if m.Symbols == nil {
		t.Error("the account of the symbols is missing")
	}
	want := document(t, fmt.Sprintf("simulate %s --messages %d", interruptedModel, m.Messages))
	if !sameHistogram(d, want) {
		t.Errorf("the histogram is %v, want %v", m.Histogram, want.Measured.Histogram)
	}
}

func hasMessages(d *result.Document) bool { return d.Measured != nil && d.Measured.Messages > 0 }

// These commands have no receiver to watch, so each is interrupted ever later until it has measured something.
func TestInterruptedSimulationAndDemoKeepTheirMessages(t *testing.T) {
	for _, command := range []string{"simulate", "demo"} {
		t.Run(command, func(t *testing.T) {
			d := new(result.Document)
			for wait := 20 * time.Millisecond; wait < patience && !hasMessages(d); wait *= 2 {
				stop, cancel := context.WithTimeoutCause(t.Context(), wait, errInterrupted)
				d = invokeUntil(stop, command+" --json "+endlessRun).document(t, 130)
				cancel()
				if !d.Interrupted {
					t.Fatalf("the document is not marked as interrupted: %+v", d)
				}
			}
			checkInterrupted(t, d)
		})
	}
}
