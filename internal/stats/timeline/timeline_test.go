package timeline

import (
	"math"
	"testing"
	"time"
)

func TestAnyLengthFitsAndNothingIsLost(t *testing.T) {
	for _, length := range []time.Duration{0, 3 * time.Millisecond, time.Second, 1000 * time.Hour} {
		const steps = 1000
		var r Recorder
		for i := range uint64(steps) {
			at := length / steps * time.Duration(i+1)
			r.Symbols(at, 10*(i+1), 9*(i+1))
			r.Message(at/2, 7)
			r.RoundTrip(at, time.Second)
		}
		var sum Bin
		for _, b := range r.Bins() {
			if b.Start != sum.Length {
				t.Fatalf("%v: a bin starts at %v, and the one before ends at %v", length, b.Start, sum.Length)
			}
			sum.add(b)
			sum.Length += b.Length
		}
		symbolsAddUp := math.Abs(sum.Sent-10*steps) < 1e-6 && math.Abs(sum.Arrived-9*steps) < 1e-6
		if !symbolsAddUp || sum.TauSum != 7*steps || sum.RoundTrips != steps || sum.Length != length {
			t.Errorf("%v: the bins add up to %+v", length, sum)
		}
		if bins := len(r.Bins()); bins > MaxBins || length >= time.Second && bins < MaxBins/2 {
			t.Errorf("%v: %d bins", length, bins)
		}
	}
}

func TestLossesOfAnOutageFillItsTime(t *testing.T) {
	var r Recorder
	r.Symbols(time.Second, 1000, 1000)
	r.Symbols(2*time.Second, 1500, 1000)
	r.Symbols(3*time.Second, 2500, 2000)
	for _, b := range r.Bins() {
		inOutage := b.Start >= time.Second && b.Start+b.Length <= 2*time.Second
		outside := b.Start+b.Length <= time.Second || b.Start >= 2*time.Second
		if b.Sent == 0 || inOutage && b.Arrived != 0 || outside && b.Arrived != b.Sent {
			t.Errorf("%+v", b)
		}
	}
}
