package peers

import (
	"bytes"
	"context"
	"errors"
	"io"
	"testing"

	"github.com/st-rlfc/vlsf/internal/kernel/prf"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

// comparer takes a stream, and fails unless it is the expected one.
type comparer struct{ want []byte }

var errDiffers = errors.New("other bytes arrived than were sent")

func (c *comparer) Write(p []byte) (int, error) {
	if !bytes.HasPrefix(c.want, p) {
		return 0, errDiffers
	}
	c.want = c.want[len(p):]
	return len(p), nil
}

func (c *comparer) Close() error {
	if len(c.want) > 0 {
		return errDiffers
	}
	return nil
}

func (*comparer) Commit() error { return nil }
func (*comparer) Discard()      {}

// comparingStore keeps nothing, and compares each file with these bytes.
type comparingStore []byte

func (comparingStore) Check(string) error                        { return nil }
func (s comparingStore) Create(string) (receiver.Pending, error) { return &comparer{s}, nil }

// BenchmarkLoopback moves 500 MB from memory over a fresh connection, and
// compares what arrives. vlsf also takes its SHA-256 at both ends.
func BenchmarkLoopback(b *testing.B) {
	data := make([]byte, 500e6)
	prf.Key(1).Fill(data)
	b.Run("vlsf", func(b *testing.B) { transfer(b, data) })
	b.Run("quic-stream", func(b *testing.B) { stream(b, data) })
}

func transfer(b *testing.B, data []byte) {
	const token = "Xk29fLq8ZpT4mWv7RbN3"
	socket, err := receiver.Listen("127.0.0.1:0")
	must(b, err)
	go func() {
		_ = receiver.Serve(b.Context(), socket, receiver.Config{Token: token, Store: comparingStore(data)})
	}()
	sending := sender.Config{Address: socket.LocalAddr().String(), Token: token}
	file := sender.File{
		Name: "data",
		Size: int64(len(data)),
		Open: func() (io.ReadCloser, error) { return io.NopCloser(bytes.NewReader(data)), nil },
	}
	b.SetBytes(file.Size)
	for b.Loop() {
		_, err := sender.Send(context.Background(), sending, sender.Transfer{Files: []sender.File{file}})
		must(b, err)
	}
}

func stream(b *testing.B, data []byte) {
	listener, err := ListenStream("127.0.0.1:0")
	must(b, err)
	defer func() { _ = listener.Close() }()
	const readSize = 1 << 18 // large enough that the cost of a call does not show
	b.SetBytes(int64(len(data)))
	for b.Loop() {
		received := make(chan error)
		go func() {
			sink := &comparer{data}
			in, err := AcceptStream(context.Background(), listener)
			if err == nil {
				_, err = io.CopyBuffer(sink, in, make([]byte, readSize))
			}
			received <- errors.Join(err, sink.Close())
		}()
		conn, out, err := DialStream(context.Background(), listener.Addr().String())
		must(b, err)
		_, err = out.Write(data)
		must(b, errors.Join(err, out.Close(), <-received, conn.CloseWithError(0, "")))
	}
}
