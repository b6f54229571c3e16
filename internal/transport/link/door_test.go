package link

import (
	"context"
	"encoding/binary"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/proto"
)

// door is a listener on loopback that fails the test if it admits anyone unexpected.
type door struct {
	t        *testing.T
	address  udp.Address
	refusals chan error
	client   *endpoint
}

func openDoor(t *testing.T) *door {
	socket, err := udp.Listen("udp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	d := &door{t: t, refusals: make(chan error, 100)}
	d.address, _ = udp.ParseTarget(socket.LocalAddr().String(), 0)
	l, err := Listen(socket, true, Door{Token: token, Refused: func(_ netip.AddrPort, err error) { d.refusals <- err }})
	if err != nil {
		t.Fatal(err)
	}
	go func() { _ = l.Serve(t.Context(), func(*Conn) { t.Error("a peer was admitted") }) }()
	if socket, err = udp.Listen("udp4", "127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	d.client = newEndpoint(socket, true, senderRole, nil)
	d.client.port.setSingle(udp.Path{Remote: netip.MustParseAddrPort(d.address.String())}, true) // so that each knock takes one place
	t.Cleanup(d.client.close)
	return d
}

func (d *door) knock() (*quic.Conn, *control) {
	conn, err := d.client.transport.Dial(d.t.Context(), pathAddr{Remote: netip.MustParseAddrPort(d.address.String())}, clientTLS(), quicConfig())
	if err != nil {
		d.t.Fatal(err)
	}
	stream, _ := conn.OpenStream()
	ctl, err := newControl(conn, stream, senderRole)
	if err != nil {
		d.t.Fatal(err)
	}
	return conn, ctl
}

func (d *door) bothEndsSay(err error, phrase string) {
	d.t.Helper()
	for _, err := range []error{err, <-d.refusals} {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			d.t.Errorf("got %v, want %q", err, phrase)
		}
	}
}

func TestBadGreetingsAreNamedAtBothEnds(t *testing.T) {
	d := openDoor(t)
	_, other := d.knock()
	hello := func(version uint32, proof func(*control) []byte) func(*control) {
		return func(c *control) {
			_ = c.send(&proto.Control{Kind: &proto.Control_Hello{Hello: &proto.Hello{Version: version, Proof: proof(c)}}})
		}
	}
	for _, c := range []struct {
		want  string
		greet func(*control)
	}{
		{"sender speaks protocol version 7, but the receiver speaks version 1", hello(7, func(c *control) []byte { return prove(token, senderRole, c.secrets.binding()) })},
		{"wrong token", hello(1, func(*control) []byte { return prove(token, senderRole, other.secrets.binding()) })},
		{"wrong token", hello(1, func(c *control) []byte { return prove(token, receiverRole, c.secrets.binding()) })},
		{"exceeds the limit of 1024", func(c *control) { _, _ = c.stream.Write(binary.AppendUvarint(nil, 1<<40)) }},
	} {
		_, ctl := d.knock()
		c.greet(ctl)
		_, err := ctl.read(maxHelloSize)
		d.bothEndsSay(err, c.want)
	}
}

func TestUnauthenticatedConnectionsAreLimited(t *testing.T) {
	if testing.Short() {
		t.Skip("the first would expire before the last has connected")
	}
	d := openDoor(t)
	for range maxUnproven {
		d.knock()
	}
	_, err := Dialer{Token: token, Timeout: time.Minute}.Dial(context.Background(), d.address)
	d.bothEndsSay(err, "256 unauthenticated connections, which is the limit")
}
