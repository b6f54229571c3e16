package sender_test

import (
	"context"
	"crypto/rand"
	"fmt"
	"log"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/erasure/theory"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

// Both ends in one program, over loopback with 20% emulated loss.
func ExampleMeasure() {
	ctx, stop := context.WithCancel(context.Background())
	token := rand.Text()
	socket, err := receiver.Listen("127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	go func() { _ = receiver.Serve(ctx, socket, receiver.Config{Token: token}) }()

	config := sender.Config{
		Address:     socket.LocalAddr().String(),
		Token:       token,
		Channel:     channel.Independent(0.2),
		ChannelSeed: 2,
	}
	experiment := sender.Experiment{Code: erasure.Code{K: 8, Seed: 1}, SymbolSize: 64, Messages: 20000}
	result, err := sender.Measure(ctx, config, experiment)
	stop()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("measured %.2f, Theorem 3 gives %.2f\n", result.MeanTau(), theory.STRLFC(8, 0.2))
	// Output: measured 11.22, Theorem 3 gives 11.28
}
