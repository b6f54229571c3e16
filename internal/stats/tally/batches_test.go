package tally

import (
	"math"
	"testing"
)

func TestBatchesAreTenthsOfTheRunInOrder(t *testing.T) {
	for _, messages := range []int{10, 255, 256, 1000, 54_321} {
		var tally Tally
		for i := range messages {
			tally.Add(i, false)
		}
		means := tally.BatchMeans()
		if len(means) != 10 {
			t.Fatalf("%d messages make %d batches", messages, len(means))
		}
		for batch, mean := range means {
			middle := (float64(batch)+0.5)/10*float64(messages) - 0.5
			if math.Abs(mean-middle) > float64(messages)/100 {
				t.Errorf("%d messages: batch %d has the mean %v, want about %v", messages, batch, mean, middle)
			}
		}
	}
}
