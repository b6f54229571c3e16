package stacktest

import (
	"bytes"
	"context"
	"log"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

var transports = []proto.Transport{proto.Transport_TRANSPORT_UDP, proto.Transport_TRANSPORT_QUIC}

func wantError(t *testing.T, err error, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("got error %v, want one with %q", err, phrase)
		}
	}
}

func TestBothTransportsShareAPortAndGiveTheSameTau(t *testing.T) {
	onNetwork(t, faults{delay: 5 * ms}, 2, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		var (
			senders sync.WaitGroup
			taus    [6][]int
		)
		for i := range taus {
			senders.Go(func() {
				c, e := n.sender(), experiment(300)
				c.Transport = transports[i%2]
				c.Channel = channel.Independent(0.3)
				e.SymbolSize = 1 + 200*i
				e.Observe = func(o sender.Outcome) { taus[i] = append(taus[i], o.Tau) }
				if a := n.measure(c, e).Account; a.Unplanned() != 0 || a.Emulated == 0 {
					t.Errorf("sender %d: %+v", i, a)
				}
			})
		}
		senders.Wait()
		for i := range taus {
			if !slices.Equal(taus[i], taus[0]) {
				t.Errorf("sender %d saw other τ than the first", i)
			}
		}
	})
}

func TestRealLossIsAccountedForExactly(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		wait := n.serve(receiver.Config{Once: true})
		var seen, dropped uint64
		n.setTap(func(d *datagram) bool {
			if !d.holdsLargeSymbol() {
				return true
			}
			seen++
			if seen%7 == 0 {
				dropped++
				return false
			}
			return true
		})
		c, e := n.sender(), experiment(500)
		c.Channel = channel.Independent(0.1)
		e.SymbolSize = largeSymbol
		a := *n.measure(c, e).Account
		if err := wait(); err != nil {
			t.Error(err)
		}
		want := proto.Account{
			Sent:          a.Sent,
			Delivered:     seen - dropped,
			Emulated:      a.Sent - seen,
			Lost:          dropped,
			Redundant:     seen - dropped - uint64(e.Code.K)*e.Messages,
			AfterLoss:     a.AfterLoss,
			LostAfterLoss: a.LostAfterLoss,
		}
		if a != want || n.firstRun().Status().Account != want {
			t.Errorf("got %+v, want %+v at both ends", a, want)
		}
	})
}

func TestStopLetsEveryStartedMessageEnd(t *testing.T) {
	onNetwork(t, faults{delay: 20 * ms}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		c, e := n.sender(), experiment(1e9)
		stop := make(chan struct{})
		c.Channel = channel.Independent(0.5)
		c.Rate = 1e6
		e.Stop = stop
		time.AfterFunc(time.Second, func() { close(stop) })
		stopped, err := sender.Measure(context.Background(), c, e)
		if err != nil || stopped.Messages == 0 || stopped.Messages != stopped.Started {
			t.Fatalf("%+v, %v", stopped, err)
		}
		if whole := n.measure(c, experiment(stopped.Messages)); whole.TauSum != stopped.TauSum {
			t.Errorf("the stopped run sent %d symbols, and a whole one as long %d", stopped.TauSum, whole.TauSum)
		}
	})
}

func TestTokensAreCheckedBothWaysWithoutRedials(t *testing.T) {
	for name, c := range map[string]struct {
		receiver receiver.Config
		token    string
		want     string
	}{
		"wrong":    {token: "Q" + token, want: "wrong token"},
		"missing":  {want: "a token is needed"},
		"impostor": {receiver: receiver.Config{NoAuth: true}, token: token, want: "cannot prove the token"},
	} {
		onNetwork(t, faults{delay: 10 * ms}, 1, func(t *testing.T, n *network) {
			n.serve(c.receiver)
			config := n.sender()
			config.Token = c.token
			_, err := sender.Measure(context.Background(), config, experiment(1))
			wantError(t, err, c.want)
			n.locked(func() {
				if n.now() > 200*ms || n.ports != 1 || len(n.runs) != 0 {
					t.Errorf("%s: took %v and %d attempts, and started %d runs", name, n.now(), n.ports, len(n.runs))
				}
			})
		})
	}
}

// A socket that is not allowed to grow its buffers is any that cannot be asked to.
func TestFixedBuffersWorkWithoutAWord(t *testing.T) {
	var logged bytes.Buffer
	log.SetOutput(&logged)
	defer log.SetOutput(os.Stderr)
	onNetwork(t, faults{}, 1, func(_ *testing.T, n *network) {
		n.serve(receiver.Config{})
		n.measure(n.sender(), experiment(500))
	})
	if logged.Len() > 0 {
		t.Errorf("logged %q", &logged)
	}
}

func TestSymbolsInQUICDoNotShareAPacket(t *testing.T) {
	onNetwork(t, faults{loss: 0.1}, 1, func(t *testing.T, n *network) {
		n.serve(receiver.Config{})
		c := n.sender()
		c.Transport = proto.Transport_TRANSPORT_QUIC
		// Independent losses give 1.11, and two symbols in a packet about 1.6.
		if a := n.measure(c, experiment(1000)).Account; a.MeanBurst() > 1.2 {
			t.Errorf("erasures came in bursts of %v", a.MeanBurst())
		}
	})
}
