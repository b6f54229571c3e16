package experiment_test

import (
	"context"
	"fmt"
	"log"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment"
)

// One set of parameters gives the same τ in a simulation and over a socket.
func Example() {
	params := experiment.Params{
		K:        8,
		Losses:   experiment.Losses{Loss: 0.1},
		Messages: 20000,
		Seed:     new(uint64(1)),
	}
	for _, by := range []experiment.Method{experiment.BySimulation, experiment.ByLoopback} {
		d, err := experiment.Run(context.Background(), by, params, experiment.Options{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: measured %.4f, theory %.4f, %s\n", by, d.Measured.MeanTau, d.Theory.MeanTau, d.Verdict)
	}
	// Output:
	// simulation: measured 9.5854, theory 9.5911, agrees
	// loopback: measured 9.5854, theory 9.5911, agrees
}

func ExampleSweep_Run() {
	sweep := experiment.Sweep{
		By:   experiment.ByTheory,
		K:    []int{3, 4},
		Code: []erasure.Kind{erasure.STRLFC, erasure.Designed},
		Loss: []float64{0.5},
	}
	d, err := sweep.Run(context.Background(), experiment.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, point := range d.Points {
		fmt.Printf("%7.4f  %s\n", point.Theory.MeanTau, experiment.Command(point))
	}
	// Output:
	//  7.4792  vlsf theory --k 3 --loss 0.5
	// 10.0290  vlsf theory --k 4 --loss 0.5
	//  6.5683  vlsf theory --k 3 --code designed --loss 0.5
	//  8.7440  vlsf theory --k 4 --code designed --loss 0.5
}
