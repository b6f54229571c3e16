package stacktest

import (
	"bytes"
	"context"
	"sync"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/link"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

func validSetup() *proto.Setup {
	return &proto.Setup{K: 4, SymbolSize: 16, Messages: 10, InFlight: 2, TimeoutMs: 30000}
}

// dial proves the token, and sends nothing more.
func (n *network) dial() *link.Conn {
	to, _ := udp.ParseTarget(receiverAddress.String(), 0)
	dialer := link.Dialer{Token: token, Timeout: time.Minute, Listen: n.sender().Listen}
	conn, err := dialer.Dial(context.Background(), to)
	if err != nil {
		n.t.Fatal(err)
	}
	return conn
}

// rogue is a sender that has the token and ignores the rules.
func (n *network) rogue(setup *proto.Setup) (*link.Conn, error) {
	conn := n.dial()
	if err := conn.Send(control.RawSetup{Proto: setup}); err != nil {
		return conn, err
	}
	_, err := conn.Receive()
	return conn, err
}

func (n *network) lastRefusal() (err error) {
	n.locked(func() { err = n.refused[len(n.refused)-1] })
	return err
}

func TestEachLimitIsNamedAtBothEnds(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{Memory: 100e6, Store: newDisk(t, false)})
		for want, change := range map[string]func(*proto.Setup){
			"from 1 to 4096":             func(s *proto.Setup) { s.K = 1 << 31 },
			"from 1 to 65000":            func(s *proto.Setup) { s.SymbolSize = 1 << 20 },
			"from 1 to 16384":            func(s *proto.Setup) { s.InFlight = 1 << 30 },
			"times, but the limit is":    func(s *proto.Setup) { s.Times = make([]uint32, 5000) },
			"not from 1 to 16777215":     func(s *proto.Setup) { s.Times = []uint32{1 << 30} },
			"timeout is":                 func(s *proto.Setup) { s.TimeoutMs = 1 << 31 },
			"code 257 is unknown":        func(s *proto.Setup) { s.Code = 257 },
			"the limit of 3145728":       func(s *proto.Setup) { s.Times = make([]uint32, proto.MaxSetupSize) },
			"cannot name a file":         func(s *proto.Setup) { s.Files = []*proto.File{{Name: []byte("../up")}} },
			"the first of its entries":   func(s *proto.Setup) { s.Listing = &proto.Listing{Entries: 1} },
			"entries exceeds the limit":  func(s *proto.Setup) { s.Files = make([]*proto.File, 100_000) },
			"files, but the limit is 10": func(s *proto.Setup) { s.Files = make([]*proto.File, proto.MaxFiles+1) },
			"parity 1 is 16": func(s *proto.Setup) {
				s.Code = proto.Code_CODE_DESIGNED
				s.Parities = []uint64{16}
			},
			"memory limit of 100 MB": func(s *proto.Setup) {
				s.K = 4096
				s.SymbolSize = 65000
			},
		} {
			setup := validSetup()
			began := n.now()
			change(setup)
			conn, err := n.rogue(setup)
			wantError(t, conn.Close(err), want)
			wantError(t, n.lastRefusal(), want)
			if n.now()-began > 2*time.Second {
				t.Errorf("%q took %v", want, n.now()-began)
			}
		}
		n.measure(n.sender(), experiment(10))
	})
}

func TestRunsShareThePlacesAndTheMemory(t *testing.T) {
	for want, c := range map[string]receiver.Config{
		"limit of 2 runs":       {MaxRuns: 2},
		"memory limit of 22 MB": {Memory: 22e6},
	} {
		onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
			n.serve(c)
			first, _ := n.rogue(validSetup())
			second, _ := n.rogue(validSetup())
			_, err := sender.Measure(context.Background(), n.sender(), experiment(10))
			wantError(t, err, want)
			wantError(t, n.lastRefusal(), want)
			_ = first.Close(nil)
			_ = second.Close(nil)
			time.Sleep(time.Second)
			n.measure(n.sender(), experiment(10))
		})
	}
}

func TestRogueSenderEndsOnlyItsOwnRun(t *testing.T) {
	symbol := func(message uint64, n, size int) []byte {
		return (&proto.Symbol{Message: message, N: n, Payload: make([]byte, size)}).Append(nil)
	}
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		var honest sync.WaitGroup
		honest.Go(func() { n.measure(n.paced(), experiment(1000)) })
		for want, body := range map[string][]byte{
			"malformed":                  {9, 9},
			"beyond the limit of 2":      symbol(5, 1, 16),
			"before it was called for":   symbol(0, 5, 16),
			"3 bytes instead of 16":      symbol(0, 1, 3),
			"not the next decoding time": (&proto.Poll{Serial: 1, Questions: []proto.Question{{N: 3}}}).Append(nil),
		} {
			conn, _ := n.rogue(validSetup())
			conn.Queue(append(conn.Room(len(body)), body...))
			_ = conn.Flush()
			_, err := conn.Receive()
			wantError(t, conn.Close(err), "broke the protocol", want)
		}
		honest.Wait()
	})
}

// The receiver's check is outside the decoder, so a sender of other bytes is caught.
func TestWrongBytesAreCounted(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		setup := validSetup()
		setup.K = 1
		conn, _ := n.rogue(setup)
		conn.Queue((&proto.Symbol{N: 1, Payload: make([]byte, 16)}).Append(conn.Room(100)))
		conn.Queue((&proto.Poll{Serial: 1, Questions: []proto.Question{{N: 1}}}).Append(conn.Room(100)))
		_ = conn.Flush()
		<-conn.Ready()
		_ = conn.Send(control.Finish{Messages: 1, Symbols: 1})
		report, err := link.Expect[control.Report](conn)
		if conn.Close(err) != nil || report.Wrong != 1 {
			t.Errorf("%+v, %v", report, err)
		}
	})
}

func TestNothingReadableCrossesTheWire(t *testing.T) {
	for _, transport := range transports {
		onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
			n.serve(receiver.Config{Store: newDisk(t, false)})
			var seen []byte
			n.setTap(func(d *datagram) bool {
				seen = append(seen, d.data...)
				return true
			})
			c := n.sender()
			c.Transport = transport
			text := bytes.Repeat([]byte("secret text"), 1000)
			_, err := sender.Send(t.Context(), c, transferOf(inMemory("secret name", text)))
			n.locked(func() {
				readable := bytes.Contains(seen, []byte("secret")) || bytes.Contains(seen, []byte(token))
				if err != nil || len(seen) < len(text) || readable {
					t.Errorf("%v: something can be read in %d bytes (%v)", transport, len(seen), err)
				}
			})
		})
	}
}
