package link

import (
	"context"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// loopback connects two ends over real sockets. The receiver's buffer is tiny.
func loopback(t *testing.T, offload bool) (client, server *Conn) {
	socket, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	_ = socket.SetReadBuffer(32 << 10)
	l, err := Listen(socket, ListenConfig{Offload: offload, Refused: func(netip.AddrPort, error) {}})
	if err != nil {
		t.Fatal(err)
	}
	accepted := make(chan *Conn, 1)
	go func() { _ = l.Serve(t.Context(), func(c *Conn) { accepted <- c }) }()
	to, _ := udp.ParseTarget(socket.LocalAddr().String(), 0)
	client, err = Dialer{Timeout: time.Minute, Offload: offload}.Dial(context.Background(), to)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = client.Close(nil) })
	client.endpoint.port.drain()
	return client, <-accepted
}

func TestPausedReceiverReportsItsOwnDrops(t *testing.T) {
	for _, offload := range []bool{false, true} {
		client, server := loopback(t, offload)
		var sent, received uint64
		send := func(count int) {
			for range count {
				client.Queue(append(client.Room(500), make([]byte, 500)...))
			}
			sent += uint64(count)
			if client.Flush() != nil {
				t.Fatal("cannot send")
			}
		}
		// catchUp sends single datagrams until the newest has arrived.
		catchUp := func() {
			for newest := uint64(0); newest != sent; {
				select {
				case <-server.Ready():
					for _, d := range server.Take() {
						received++
						newest = d.Counter + 1
					}
				case <-time.After(20 * time.Millisecond):
					send(1)
				}
			}
		}
		sendWhilePaused := func(count int) {
			server.endpoint.mu.Lock()
			send(count)
			server.endpoint.mu.Unlock()
			catchUp()
		}
		sendWhilePaused(server.Window(500, 1))
		if received != sent {
			t.Errorf("offload %v: %d of a window of %d arrived", offload, received, sent)
		}
		sendWhilePaused(3000)
		if received == sent || server.Discards().Dropped != sent-received {
			t.Errorf("offload %v: %d of %d arrived, with %+v", offload, received, sent, server.Discards())
		}
	}
}
