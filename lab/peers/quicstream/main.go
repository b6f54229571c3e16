// Quicstream measures an endless quic-go stream: the receiving end prints the
// Mbit/s of its first 8 s.
//
//	quicstream receive ADDR
//	quicstream send ADDR
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"github.com/st-rlfc/vlsf/lab/peers"
)

const (
	measureFor = 8 * time.Second
	// sendFor is longer, because the receiver's clock starts only when the first bytes arrive.
	sendFor = measureFor + 3*time.Second
	// writeSize is large enough that the cost of a call does not show.
	writeSize = 1 << 16
)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: quicstream receive|send ADDR")
	}
	run := receive
	if os.Args[1] == "send" {
		run = send
	}
	if err := run(os.Args[2]); err != nil {
		log.Fatal(err)
	}
}

func receive(address string) error {
	listener, err := peers.ListenStream(address)
	if err != nil {
		return err
	}
	stream, err := peers.AcceptStream(context.Background(), listener)
	if err != nil {
		return err
	}
	_ = stream.SetReadDeadline(time.Now().Add(measureFor))
	bytes, _ := io.Copy(io.Discard, stream) // It ends at the deadline.
	megabitsPerSecond := 8 * float64(bytes) / measureFor.Seconds() / 1e6
	fmt.Printf("%.2f\n", megabitsPerSecond)
	return nil
}

func send(address string) error {
	_, stream, err := peers.DialStream(context.Background(), address)
	if err != nil {
		return err
	}
	_ = stream.SetWriteDeadline(time.Now().Add(sendFor))
	block := make([]byte, writeSize)
	for err == nil { // It ends at the deadline.
		_, err = stream.Write(block)
	}
	return nil
}
