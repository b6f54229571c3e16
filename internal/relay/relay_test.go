package relay

import (
	"context"
	"errors"
	"math"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

const ms = time.Millisecond

func TestImpairmentsHaveTheirRatesAndDoNotDisturbEachOther(t *testing.T) {
	const packets = 100_000
	lossy := Impairments{Loss: channel.Independent(0.2)}
	everything := Impairments{Loss: lossy.Loss, Duplicate: 0.1, Reorder: 0.05, Delay: 30 * ms, Jitter: 10 * ms}
	alone := newImpairer(lossy, 0, "forward")
	other := newImpairer(lossy, 0, "back")
	all := newImpairer(everything, 0, "forward")
	var delays, alike float64
	for range packets {
		_, want := alone.offer(0, 100)
		due, copies := all.offer(0, 100)
		outOfRange := due[0] < 20*ms || due[0] > 40*ms+HoldBack
		if min(copies, 1) != want || copies > 0 && outOfRange {
			t.Fatalf("%d copies at %v, want %d", copies, due, want)
		}
		if _, back := other.offer(0, 100); back == want {
			alike++
		}
		delays += due[0].Seconds()
	}
	c := all.counts
	passed := float64(packets - c.Lost)
	for name, share := range map[string]struct{ got, want float64 }{
		"loss":                        {float64(c.Lost) / packets, 0.2},
		"duplicates":                  {float64(c.Duplicated) / passed, 0.1},
		"reordered":                   {float64(c.Reordered) / passed, 0.05},
		"delay in tenths of a second": {delays / passed * 10, 0.305},
		"agreement of the directions": {alike / packets, 0.2*0.2 + 0.8*0.8},
	} {
		if math.Abs(share.got-share.want) > 0.004 { // about three standard errors, so one point more would fail
			t.Errorf("%s: got %v, want %v", name, share.got, share.want)
		}
	}
}

func TestQueueHoldsOnlyWhatWaitsForTheRate(t *testing.T) {
	s := newImpairer(Impairments{Rate: 8e6, Queue: 3, Delay: time.Second}, 0, "")
	for i := range time.Duration(100) { // 1 ms each, so that 100 wait out their delay at once
		if due, copies := s.offer(i*ms, 1000); copies != 1 || due[0] != time.Second+(i+1)*ms {
			t.Fatalf("packet %d: %d copies at %v", i, copies, due)
		}
	}
	for range 10 {
		s.offer(100*ms, 1000)
	}
	if s.counts.Overflowed != 7 {
		t.Errorf("%d of a burst of 10 overflowed", s.counts.Overflowed)
	}
}

func TestTotalLossAndTraces(t *testing.T) {
	for want, model := range map[string]channel.Model{
		"xxxxx": channel.Independent(1),
		"x..x.": channel.NewTrace([]bool{true, false, false}),
	} {
		s := newImpairer(Impairments{Loss: model}, 0, "")
		got := ""
		for range want {
			_, copies := s.offer(0, 1)
			got += "x."[copies : copies+1]
		}
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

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

func TestClientsGetTheirOwnRepliesUpToTheLimitAndExpire(t *testing.T) {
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
	for i, c := range clients {
		_, _ = c.WriteTo([]byte{byte(i)}, address)
	}
	expect := func(i int) {
		got := make([]byte, 10)
		_ = clients[i].SetReadDeadline(time.Now().Add(time.Minute))
		if n, _, err := clients[i].ReadFrom(got); n != 1 || got[0] != byte(i) {
			t.Fatalf("client %d got %v, %v", i, got[:n], err)
		}
	}
	for i := range 3 {
		expect(i)
	}
	warning := <-warnings
	if !errors.Is(warning, ErrClientLimit) || !strings.Contains(warning.Error(), "limit of 3 clients") {
		t.Errorf("got %v", warning)
	}
	for r.Counts().Expired < 3 {
		time.Sleep(10 * ms)
	}
	_, _ = clients[3].WriteTo([]byte{3}, address)
	expect(3)
	if c := r.Counts(); c.Clients != 4 || c.TurnedAway != 1 || c.Forward.Delivered != 4 || c.Back.Delivered != 4 {
		t.Errorf("%+v", c)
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
