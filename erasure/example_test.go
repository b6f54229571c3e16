package erasure_test

import (
	"fmt"
	"log"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
)

// A message of five 4-byte symbols crosses a channel that erases 40% of them.
func Example() {
	code := erasure.Code{K: 5, Seed: 1}
	encoder, err := erasure.NewEncoder(code, 4)
	if err != nil {
		log.Fatal(err)
	}
	decoder, err := erasure.NewDecoder(code, 4)
	if err != nil {
		log.Fatal(err)
	}
	if err := encoder.Reset(0, []byte("one bit of feedback!")); err != nil {
		log.Fatal(err)
	}

	erasures := channel.Independent(0.4).Pattern(7, 0)
	tau := 0
	for !decoder.Full() {
		tau++
		if erasures.Erased() {
			continue
		}
		if _, err := decoder.Add(tau, encoder.Symbols(tau, 1)); err != nil {
			log.Fatal(err)
		}
	}
	message, err := decoder.Decode()
	fmt.Printf("%s after %d symbols, error %v\n", message, tau, err)
	// Output: one bit of feedback! after 18 symbols, error <nil>
}

// Rank follows a message without its bytes, which is all that τ depends on.
func ExampleRank() {
	rank, err := erasure.NewRank(erasure.Code{K: 3, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, n := range []int{1, 3, 3, 2} {
		fmt.Println(n, rank.Add(n), rank.Value())
	}
	// Output:
	// 1 true 1
	// 3 true 2
	// 3 false 2
	// 2 true 3
}
