package stacktest

import (
	"errors"
	"net/netip"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

// offer starts a sender that listens where a receiver usually does, and returns a function that waits for it.
func (n *network) offer(c sender.Config, files []sender.File) (wait func() error) {
	c.Refused = func(_ netip.AddrPort, err error) { n.locked(func() { n.refused = append(n.refused, err) }) }
	socket, done := n.open(receiverAddress), make(chan error, 1)
	go func() {
		_, err := sender.Offer(n.t.Context(), socket, c, transferOf(files...))
		done <- err
	}()
	n.t.Cleanup(func() { time.Sleep(time.Minute) }) // for quic-go's timers
	return func() error { return <-done }
}

func (n *network) fetch(c receiver.Config) error {
	return receiver.Fetch(
		n.t.Context(),
		receiver.Origin{Address: receiverAddress.String(), Listen: n.sender().Listen},
		c,
	)
}

func TestReceiverThatDialsGetsATree(t *testing.T) {
	for _, transport := range transports {
		onNetwork(t, faults{loss: 0.2, delay: 10 * ms}, 1, func(t *testing.T, n *network) {
			tree, dir, c := plant(t, mixedSizes(1, 400, 300e3)), t.TempDir(), n.sender()
			c.Transport = transport
			sent := n.offer(c, treeAt(t, tree))
			time.Sleep(time.Hour)
			must(t, errors.Join(n.fetch(storeIn(t, dir, false)), sent()))
			wantCopy(t, tree, dir)
		})
	}
}

func TestOfferWaitsOnForTheHolderOfTheToken(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		d := newDisk(t, false)
		sent := n.offer(n.sender(), []sender.File{inMemory("f", content(9))})
		stranger := receiver.Config{Token: "Qw83nDk2PzL9xVb5TmY7", Store: d}
		if err := n.fetch(stranger); !errors.Is(err, receiver.ErrWrongToken) {
			t.Errorf("a stranger got %v", err)
		}
		_, err := n.send(inMemory("g", nil))
		wantError(t, err, "both ends are senders")
		d.holds(nil)

		must(t, errors.Join(n.fetch(receiver.Config{Token: token, Store: d}), sent()))
		d.holds(map[string][]byte{"f": content(9)})
		if len(n.refused) != 2 {
			t.Errorf("the refusals are %v", n.refused)
		}
	})
}

func TestEndsThatHaveSwappedKeepTheirNames(t *testing.T) {
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		sent := n.offer(n.sender(), []sender.File{{Name: "d", Directory: true}})
		wantError(t, n.fetch(receiver.Config{Token: token, Store: newDisk(t, false)}), "takes no directories")
		wantError(t, sent(), "the receiver says: d: this receiver takes no directories")
	})
	onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
		c := storeIn(t, t.TempDir(), false)
		n.serve(c)
		wantError(t, n.fetch(c), "both ends are receivers")
	})
}

// The listener gets the first Hello, but nothing that it sends afterwards reaches that port.
func TestConnectionThatIsGivenUpIsNotTheOneRun(t *testing.T) {
	for _, closeArrives := range []bool{true, false} {
		for _, offered := range []bool{true, false} {
			onNetwork(t, faults{}, 1, func(t *testing.T, n *network) {
				firstPort := netip.AddrPortFrom(senderHost, 10001)
				n.setTap(func(d *datagram) bool {
					handshaking := d.data[0]&0x80 != 0
					unanswered := d.to == firstPort && !handshaking
					return !unanswered && (closeArrives || d.from != firstPort || n.now() < time.Second)
				})
				d, files := newDisk(t, false), []sender.File{inMemory("f", content(9))}
				c := n.sender()
				c.Timeout = time.Minute
				if offered {
					sent := n.offer(c, files)
					origin := receiver.Origin{Address: c.Address, Timeout: c.Timeout, Listen: c.Listen}
					must(
						t,
						errors.Join(
							receiver.Fetch(t.Context(), origin, receiver.Config{Token: token, Store: d}),
							sent(),
						),
					)
				} else {
					wait := n.serve(receiver.Config{Store: d, Once: true})
					_, err := sender.Send(t.Context(), c, transferOf(files...))
					must(t, errors.Join(err, wait()))
				}
				if n.now() < 20*time.Second {
					t.Error("the first connection was used")
				}
				d.holds(map[string][]byte{"f": content(9)})
			})
		}
	}
}
