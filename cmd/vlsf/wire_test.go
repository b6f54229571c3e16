package main

import (
	"maps"
	"math"
	"reflect"
	"testing"

	"github.com/st-rlfc/vlsf/experiment/result"
)

// wireEqualsSimulation checks both transports against the simulator, and returns its result.
func wireEqualsSimulation(t *testing.T, flags string, more ...string) *result.Document {
	t.Helper()
	flags = "--seed 5 --messages 2000 --check " + flags
	simulated := document(t, "simulate "+flags, more...)
	want := simulated.Measured
	for _, wire := range []string{"--transport udp --symbol-size 1", "--transport quic --symbol-size 300"} {
		line := "demo " + wire + " " + flags
		sent := document(t, line, more...)
		got := sent.Measured
		if !sameHistogram(sent, simulated) {
			t.Errorf("%s: the histogram is %v, want %v", line, got.Histogram, want.Histogram)
		}
		if got.Failed != want.Failed {
			t.Errorf("%s: %d messages failed, want %d", line, got.Failed, want.Failed)
		}
		if *got.Symbols != *want.Symbols {
			t.Errorf("%s: the account is %+v, want %+v", line, got.Symbols, want.Symbols)
		}
		if !reflect.DeepEqual(sent.CodeTest, simulated.CodeTest) || !maps.Equal(got.ErasedSources, want.ErasedSources) {
			t.Errorf("%s: the evidence is %+v and %v", line, sent.CodeTest, got.ErasedSources)
		}
		if sent.PathTest.PParities.Defined() && sent.PathTest.PParities != simulated.PathTest.PParities {
			t.Errorf("%s: the path's test is %+v, want %+v", line, sent.PathTest, simulated.PathTest)
		}
		sum := sumOfTau(got)
		if sum != got.Symbols.Sent {
			t.Errorf("%s: τ adds up to %d, but %d symbols were sent", line, sum, got.Symbols.Sent)
		}
		if sum != got.SymbolsSent {
			t.Errorf("%s: τ adds up to %d, but symbols_sent is %d", line, sum, got.SymbolsSent)
		}
	}
	return simulated
}

// wireAgrees is wireEqualsSimulation for a run that must also agree with theory.
func wireAgrees(t *testing.T, flags string) *result.Document {
	t.Helper()
	d := wireEqualsSimulation(t, flags)
	if d.Verdict != result.Agrees {
		t.Errorf("%s: the verdict is %q, by %+v", flags, d.Verdict, d.Test)
	}
	return d
}

func TestWireEqualsSimulation(t *testing.T) {
	wireAgrees(t, "--k 8 --loss 0.3")
	wireAgrees(t, "--k 3 --loss 50% --code rlfc")
	wireAgrees(t, "--k 70 --loss 0.02")
}

func TestWireEqualsSimulationWithBursts(t *testing.T) {
	wireAgrees(t, "--loss 20% --burst 5 --m 6")
}

func TestWireEqualsSimulationWithATrace(t *testing.T) {
	d := wireEqualsSimulation(t, "--k 4 --trace", write(t, "t.txt", "0 0 1 1 0 0 0 1 0 0"))
	if d.Verdict != result.Agrees {
		t.Errorf("the verdict is %q", d.Verdict)
	}
	if d.Theory.Basis != result.Exact {
		t.Errorf("the basis is %q", d.Theory.Basis)
	}
	if d.Trace.Lost != 3 || d.Trace.Packets != 10 {
		t.Errorf("%d of %d packets are lost, want 3 of 10", d.Trace.Lost, d.Trace.Packets)
	}
	if d.Trace.MeanBurst != 1.5 {
		t.Errorf("the mean burst is %v, want 1.5", d.Trace.MeanBurst)
	}
}

func TestWireAgreesWithTheorem4AndEarlyTermination(t *testing.T) {
	for _, flags := range []string{
		"--k 8 --loss 0.5 --times 4,16,21",
		"--k 8 --loss 0.5 --m 4 --delta 0.05",
		"--k 4 --epsilon 0.3 --in-flight 40",
	} {
		d := wireAgrees(t, flags)
		if d.Measured.Failed == 0 {
			t.Errorf("%s: no message failed", flags)
		}
		if !d.Test.PErrors.Defined() {
			t.Errorf("%s: the error rate was not tested", flags)
		}
		ratio := float64(d.Measured.FeedbackBits / d.Theory.FeedbackBits)
		if math.Abs(ratio-1) > 0.05 {
			t.Errorf("%s: the feedback is %v times the theory's", flags, ratio)
		}
	}
}

func TestWireAgreesWithDesignedCodes(t *testing.T) {
	for flags, basis := range map[string]result.Basis{
		"--k 4 --loss 0.5":                    result.Exact,
		"--k 3 --loss 0.3 --m 3 --delta 0.05": result.Exact,
		"--k 3 --loss 0.2 --burst 3":          result.Sampled,
	} {
		if testing.Short() && basis == result.Sampled {
			continue
		}
		d := wireAgrees(t, "--code designed "+flags)
		if d.Theory.Basis != basis {
			t.Errorf("%s: the basis is %q, want %q", flags, d.Theory.Basis, basis)
		}
		if len(d.Code.Parities) == 0 {
			t.Errorf("%s: the code has no parities", flags)
		}
	}
}
