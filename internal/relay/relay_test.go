package relay

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

const ms = time.Millisecond

func listen(t testing.TB) net.PacketConn {
	conn, err := udp.Listen("udp4", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func start(t testing.TB, c Config, server net.PacketConn) (*Relay, net.Addr) {
	listener := listen(t)
	done := make(chan error)
	c.To, _ = udp.ParseTarget(server.LocalAddr().String(), 0)
	r := New(listener, c)
	go func() { done <- r.Run(t.Context()) }()
	t.Cleanup(func() {
		if err := <-done; err != nil && !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
	})
	return r, listener.LocalAddr()
}

// echo returns each datagram to its sender until the socket is closed.
func echo(server net.PacketConn) {
	buffer := make([]byte, 100)
	for {
		n, from, err := server.ReadFrom(buffer)
		if err != nil {
			return
		}
		_, _ = server.WriteTo(buffer[:n], from)
	}
}

// exchange sends a byte, and fails unless the same comes back from that address.
func exchange(t *testing.T, client net.PacketConn, address net.Addr, b byte) {
	t.Helper()
	_, _ = client.WriteTo([]byte{b}, address)
	if got, from := receive(t, client); got != b || from.String() != address.String() {
		t.Fatalf("sent %d to %v, and got %d from %v", b, address, got, from)
	}
}

func receive(t *testing.T, socket net.PacketConn) (byte, net.Addr) {
	t.Helper()
	buffer := make([]byte, 1)
	_ = socket.SetReadDeadline(time.Now().Add(time.Minute))
	_, from, err := socket.ReadFrom(buffer)
	if err != nil {
		t.Fatal(err)
	}
	return buffer[0], from
}

func TestQuietestClientMakesRoomAndIdleOnesExpire(t *testing.T) {
	server := listen(t)
	go echo(server)
	warnings := make(chan error, 10)
	r, address := start(t, Config{
		MaxClients: 3,
		Idle:       500 * ms,
		Back:       Impairments{Delay: ms},
		Warn:       func(err error) { warnings <- err },
	}, server)
	clients := []net.PacketConn{listen(t), listen(t), listen(t), listen(t)}
	for _, i := range []byte{0, 1, 2, 0, 3, 0, 2} {
		exchange(t, clients[i], address, i)
	}
	warning := <-warnings
	if !errors.Is(warning, ErrClientLimit) || !strings.Contains(warning.Error(), clients[1].LocalAddr().String()) {
		t.Errorf("got %v", warning)
	}
	for r.Counts().Expired < 3 {
		time.Sleep(10 * ms)
	}
	exchange(t, clients[1], address, 1)
	if c := r.Counts(); c.Clients != 5 || c.Evicted != 1 || c.Forward.Delivered != 8 || c.Back.Delivered != 8 {
		t.Errorf("%+v", c)
	}
}

func TestEveryQueryFromANewPortIsAnswered(t *testing.T) {
	server := listen(t)
	go echo(server)
	_, address := start(t, Config{MaxClients: 100, Idle: time.Hour}, server)
	for i := range 250 {
		exchange(t, listen(t), address, byte(i))
	}
}

func TestServerMayGoOnAtAnotherPortButNotAtAnotherAddress(t *testing.T) {
	server, transfer, client := listen(t), listen(t), listen(t)
	r, address := start(t, Config{MaxClients: 1, Idle: time.Hour}, server)
	_, _ = client.WriteTo([]byte{1}, address)
	_, upstream := receive(t, server)

	var wantStrangers uint64
	if stranger, err := udp.Listen("udp4", "127.0.0.2:0"); err == nil {
		_, _ = stranger.WriteTo([]byte{9}, upstream)
		_ = stranger.Close()
		wantStrangers++
	}
	_, _ = transfer.WriteTo([]byte{2}, upstream)
	if got, _ := receive(t, client); got != 2 {
		t.Errorf("the client got %d", got)
	}
	go echo(transfer)
	exchange(t, client, address, 3)
	if got := r.Counts().Strangers; got != wantStrangers {
		t.Errorf("%d strangers, want %d", got, wantStrangers)
	}
}

func TestRelayToItselfIsRefused(t *testing.T) {
	listener := listen(t)
	own, err := udp.ParseTarget(listener.LocalAddr().String(), 0)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
	defer cancel()
	if err := New(listener, Config{To: own, Idle: time.Minute}).Run(ctx); !errors.Is(err, ErrLoop) {
		t.Errorf("got %v, want %v", err, ErrLoop)
	}
}

// BenchmarkRelay offers 100,000 packets a second for 5 s, one by one, to a relay that delays them by 50 ms.
func BenchmarkRelay(b *testing.B) {
	const (
		rate         = 100_000
		total        = 500_000
		largestBurst = 500
	)
	server := listen(b)
	config := Config{MaxClients: 1, Idle: time.Minute, Offload: true, Forward: Impairments{Delay: 50 * ms}}
	r, address := start(b, config, server)
	var arrived atomic.Int64
	count := func(packets []udp.Packet, _ uint64) { arrived.Add(int64(len(packets))) }
	go func() { _ = readLoop(udp.New(server, false), count) }()
	client := udp.New(listen(b), false)
	to := udp.Path{Remote: netip.MustParseAddrPort(address.String())}
	payload := make([]byte, 1200)
	var batch udp.Batch
	for b.Loop() {
		began := time.Now()
		before := arrived.Load()
		for sent := 0; sent < total; {
			due := min(total, sent+largestBurst, int(time.Since(began).Seconds()*rate))
			for range due - sent {
				batch.Add(payload)
				sent++
			}
			_, _ = client.Write(&batch, to)
			time.Sleep(200 * time.Microsecond)
		}
		b.ReportMetric(total/time.Since(began).Seconds(), "packets/s")
		time.Sleep(300 * ms)
		b.ReportMetric(float64(total-arrived.Load()+before), "missing")
	}
	b.ReportMetric(float64(r.Counts().Forward.SocketDrops), "socket-drops")
}
