package main

import (
	"math"
	"os/exec"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/experiment/result"
)

// behindFirewall runs demo in a network namespace of its own, whose firewall refuses
// one in five of the larger datagrams as they are sent.
func behindFirewall(t *testing.T, flags string) *result.Document {
	t.Helper()
	const rules = `ip link set lo up && nft 'add table ip t
add chain ip t out { type filter hook output priority 0; }
add rule ip t out udp length > 300 numgen random mod 100 lt 20 drop'`
	if testing.Short() || exec.Command("unshare", "--net", "sh", "-c", rules).Run() != nil {
		t.Skip("this needs root, iproute2 and nftables")
	}
	script := rules + ` && exec "$0" demo --loss 0 --symbol-size 500 --messages 10000 --json ` + flags
	out, err := exec.Command("unshare", "--net", "sh", "-c", script, program(t)).Output()
	if err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return decode(t, string(out))
}

func TestFirewallOnTheSendingHostIsMeasuredInFull(t *testing.T) {
	// The kernel draws these losses. Of 110,000 symbols, one per cent is eight standard deviations.
	d := behindFirewall(t, "--no-offload")
	if a := d.Measured.Symbols; math.Abs(a.Loss()-0.2) > 0.01 || a.Lost > 0 || a.DuplicateDatagrams > 0 {
		t.Errorf("the loss is %v: %+v", a.Loss(), a)
	}
	if notes := strings.Join(d.Notes, " "); strings.Contains(notes, "--no-offload") {
		t.Errorf("without offload, the notes are %q", notes)
	}

	d = behindFirewall(t, "")
	if notes := strings.Join(d.Notes, " "); !strings.Contains(notes, "--no-offload") || d.PathVerdict != "disagrees" {
		t.Errorf("with offload, the path %s and the notes are %q", d.PathVerdict, notes)
	}
}
