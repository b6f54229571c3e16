package link

import (
	"context"
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// testListener is a listener on loopback that fails the test if it admits anyone.
type testListener struct {
	t        *testing.T
	path     udp.Path
	refusals chan error
	client   *endpoint
}

func loopbackSocket(t *testing.T) net.PacketConn {
	socket, err := udp.Listen("udp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	return socket
}

func startListener(t *testing.T) *testListener {
	socket := loopbackSocket(t)
	l := &testListener{
		t:        t,
		path:     udp.Path{Remote: netip.MustParseAddrPort(socket.LocalAddr().String())},
		refusals: make(chan error, 100),
		client:   newEndpoint(loopbackSocket(t), true, senderRole, nil),
	}
	t.Cleanup(l.client.close)

	refused := func(_ netip.AddrPort, err error) { l.refusals <- err }
	listener, err := Listen(socket, ListenConfig{Token: token, Offload: true, Refused: refused})
	if err != nil {
		t.Fatal(err)
	}
	go func() { _ = listener.Serve(t.Context(), func(*Conn) { t.Error("a peer was admitted") }) }()
	return l
}

// handshake connects, and sends no Hello.
func (l *testListener) handshake() *controlStream {
	conn, err := l.client.dial(l.t.Context(), l.path)
	if err != nil {
		l.t.Fatal(err)
	}
	// Without copies of its large packets, each handshake takes one place.
	route := l.client.port.routeTo(l.path)
	l.client.port.mu.Lock()
	route.symbols = symbolsEnded
	l.client.port.mu.Unlock()
	quicStream, _ := conn.OpenStream()
	stream, err := newControlStream(conn, quicStream, senderRole)
	if err != nil {
		l.t.Fatal(err)
	}
	return stream
}

func (l *testListener) bothEndsSay(atSender error, phrase string) {
	l.t.Helper()
	for _, err := range []error{atSender, <-l.refusals} {
		if !errors.Is(err, failure.ErrRefused) || !strings.Contains(err.Error(), phrase) {
			l.t.Errorf("got %v, want a refusal with %q", err, phrase)
		}
	}
}

func TestBadGreetingsAreNamedAtBothEnds(t *testing.T) {
	l := startListener(t)
	other := l.handshake()
	sendHello := func(s *controlStream, version uint32, by role, boundTo *controlStream) {
		_ = s.send(control.Hello{Version: version, Proof: prove(token, by, boundTo.secrets.binding())})
	}
	for _, c := range []struct {
		want  string
		greet func(*controlStream)
	}{
		{
			"sender speaks protocol version 7, but the receiver speaks version 1",
			func(s *controlStream) { sendHello(s, 7, senderRole, s) },
		},
		{"wrong token", func(s *controlStream) { sendHello(s, 1, senderRole, other) }},
		{"wrong token", func(s *controlStream) { sendHello(s, 1, receiverRole, s) }},
		{
			"exceeds the limit of 1024",
			func(s *controlStream) { _, _ = s.stream.Write(binary.AppendUvarint(nil, 1<<40)) },
		},
	} {
		stream := l.handshake()
		c.greet(stream)
		_, err := stream.read(maxHelloSize)
		l.bothEndsSay(err, c.want)
	}
}

func TestUnauthenticatedConnectionsAreLimited(t *testing.T) {
	if testing.Short() {
		t.Skip("the first would expire before the last has connected")
	}
	l := startListener(t)
	for range maxUnproven {
		l.handshake()
	}
	address, _ := udp.ParseTarget(l.path.Remote.String(), 0)
	_, err := Dialer{Token: token, Timeout: time.Minute}.Dial(context.Background(), address)
	l.bothEndsSay(err, "256 unauthenticated connections, which is the limit")
}
