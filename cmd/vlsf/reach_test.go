package main

import (
	"net"
	"strings"
	"testing"
	"time"
)

// These tests reach the limits in docs/security.md through the flags. Each figure is a literal, so that a changed
// constant fails them.

func TestFlagsReachTheLimits(t *testing.T) {
	const (
		simulate = "simulate --seed 1 --messages 1 "
		theory   = "theory --k 1 "
	)
	send := "send --seed 1 --messages 1 " + serveReceiver(t, "").address + " "
	for _, c := range []struct{ line, at, past, want string }{
		{send + "--k", "4096", "4097", "from 1 to 4096"},
		{send + "--in-flight", "16384", "16385", "from 1 to 16384"},
		{send + "--timeout", "1h", "3600001ms", "to 1h"},
		{send + "--times", "8..4103", "8..4104", "limit of 4096"},
		{send + "--times", "8,16777215", "8,16777216", "from 1 to 16777215"},
		{theory + "--loss 99.85% --m", "4096", "4097", "from 1 to 4096"},
		{theory + "--times", "16777215", "16777216", "from 1 to 16777215"},
		{simulate + "--times", "500000", "500001", "500001 symbols on average, and the limit for a run is 500,000"},
		{simulate + "--k 1 --loss", "0.999998", "0.999998001", "the limit for a run is 500,000"},
		{simulate + "--code designed --loss 0 --k", "32", "33", "limit for a designed code is 32"},
		{"design --loss 0 --k", "32", "33", "from 1 to 32"},
	} {
		t.Run(c.want, func(t *testing.T) {
			if testing.Short() {
				t.Skip("the largest parameters take long under the race detector")
			}
			invoke(c.line, c.at).says(t, 0)
			invoke(c.line, c.past).says(t, 2, c.want)
		})
	}
}

func TestSymbolSizeFlagReachesItsLimits(t *testing.T) {
	send := "send --seed 1 --messages 1 " + serveReceiver(t, "").address
	invoke(send, "--transport=quic", "--symbol-size=1139").says(t, 0)
	invoke(send, "--transport=quic", "--symbol-size=1140").says(t, 1, "1139")
	invoke(send, "--symbol-size=65001").says(t, 2, "from 1 to 65000")
	if !loopbackCarries(65_535) {
		t.Skip("loopback has a small MTU")
	}
	invoke(send, "--symbol-size=65000").says(t, 0)
}

func loopbackCarries(packetSize int) bool {
	interfaces, _ := net.Interfaces()
	for _, i := range interfaces {
		if i.Flags&net.FlagLoopback != 0 {
			return i.MTU >= packetSize
		}
	}
	return false
}

func TestSweepReachesItsLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("this computes 20,000 points")
	}
	const sweep = "sweep --by theory --csv - "
	table := invoke(sweep + "--k 1 --loss 1e-9..2e-5:1e-9")
	if rows := strings.Count(table.stdout, "\n") - 1; table.status != 0 || rows != 20_000 {
		t.Errorf("got %d rows, status %d and %q", rows, table.status, table.stderr)
	}
	invoke(sweep+"--k 1 --loss 0..2e-5:1e-9").says(t, 2, "limit of 20000")
	invoke(sweep+"--k 1..3 --loss 1e-9..6667e-9:1e-9").says(t, 2, "20,001 points, but the limit is 20,000")
}

func TestRelayClientsReachTheirDefaultLimit(t *testing.T) {
	if testing.Short() {
		t.Skip("this opens 2,000 sockets")
	}
	target := listen(t)
	relay := start(t, "relay --listen 127.0.0.1:0 --idle 1h --to", target.LocalAddr().String())
	to, err := net.ResolveUDPAddr("udp", "127.0.0.1:"+relay.stderr.await(t, portPattern))
	if err != nil {
		t.Fatal(err)
	}
	_ = target.SetReadDeadline(time.Now().Add(patience))
	for client := range 1024 {
		_, _ = listen(t).WriteTo([]byte("hello"), to)
		if _, _, err := target.ReadFrom(make([]byte, 10)); err != nil {
			t.Fatalf("client %d: %v: %s", client+1, err, &relay.stderr)
		}
	}
	_, _ = listen(t).WriteTo([]byte("hello"), to)
	relay.stderr.await(t, "limit of 1024 clients")
}
