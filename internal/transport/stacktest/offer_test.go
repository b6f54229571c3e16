package stacktest

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/st-rlfc/vlsf/receiver"
	"github.com/st-rlfc/vlsf/sender"
)

func TestOnlyALongListOfFilesCostsAThirdRoundTrip(t *testing.T) {
	const roundTrip = 100 * ms
	for files, want := range map[int]time.Duration{1: 2, 30: 3} {
		onNetwork(t, faults{delay: roundTrip / 2}, 1, func(t *testing.T, n *network) {
			n.serve(receiver.Config{Store: newDisk(t, false)})
			var first time.Duration
			n.setTap(func(d *datagram) bool {
				if first == 0 && d.forward() && d.sealed() {
					first = n.now()
				}
				return true
			})
			var transfer sender.Transfer
			for i := range files {
				name := fmt.Sprint(strings.Repeat("long-", 10), i)
				transfer.Files = append(transfer.Files, inMemory(name, content(10)))
			}
			if _, err := sender.Send(t.Context(), n.sender(), transfer); err != nil {
				t.Fatal(err)
			}
			if first/roundTrip != want {
				t.Errorf("with %d files, the first symbol left after %v", files, first)
			}
		})
	}
}
