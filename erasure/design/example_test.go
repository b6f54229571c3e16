package design_test

import (
	"context"
	"fmt"
	"log"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/design"
	"github.com/st-rlfc/vlsf/erasure/theory"
)

// Parities designed for four source symbols at 50% loss bring the mean stopping
// time from that of random parities most of the way to the converse, the least
// that any code can have.
func Example() {
	const k, loss = 4, 0.5
	result, err := design.For(context.Background(), k, loss, nil)
	if err != nil {
		log.Fatal(err)
	}
	code := erasure.Code{Kind: erasure.Designed, K: k, Parities: result.Parities}
	tau, err := theory.New(code, channel.Independent(loss))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("first parities: %04b\n", result.Parities[:4])
	fmt.Printf("random:   %.3f\n", theory.STRLFC(k, loss))
	fmt.Printf("designed: %.3f\n", tau.Mean())
	fmt.Printf("converse: %.3f\n", theory.ConverseK(k, loss))
	// Output:
	// first parities: [1110 0111 1011 1101]
	// random:   10.029
	// designed: 8.744
	// converse: 8.000
}
