package main

import (
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// checkRefused checks that a command line is wrong usage, and says why with and without --json.
func checkRefused(t *testing.T, line, want string) {
	t.Helper()
	invoke(line).says(t, 2, want)
	if d := invoke(line, "--json").document(t, 2); !strings.Contains(d.Error, want) {
		t.Errorf("%s: the document says %q, want %q", line, d.Error, want)
	}
}

func TestBadUsageExits2WithAWorkingSpelling(t *testing.T) {
	checkRefused(t, "demo --loss 10", "write 10% or 0.1")
	checkRefused(t, "demo --loss 100%", "no message could end")
	checkRefused(t, "demo --k 5000", "from 1 to 4096")
	checkRefused(t, "demo --los 0.1", "did you mean --loss")
	checkRefused(t, "demo -k 3", "write --k")
	checkRefused(t, "demo --rate 10", "write 10mbit")
	checkRefused(t, "demo --timeout 5", "write 5ms or 5s")
	checkRefused(t, "demo --code lt", "st-rlfc")
	checkRefused(t, "demo --code designed --k 33", "limit for a designed code is 32")
	checkRefused(t, "demo --out /no/such/dir/run.json", "cannot write /no/such/dir/run.json")
	checkRefused(t, "simulate --k 4096 --loss 0.999", "the limit for a run")
	checkRefused(t, "theory --times 9,8", "must increase")
	checkRefused(t, "send", "vlsf send HOST")
	checkRefused(t, "send localhost:no-number", "write HOST:4747")
	checkRefused(t, "send --token-file missing "+silentAddress(t), "--token-file")
	checkRefused(t, "receive --listen 127.0.0.1:0 --out run.json", "add --once")
	checkRefused(t, "simulte", "simulate")
}

// This asks the parser that send uses, so that no packet can leave loopback should the check lapse.
func TestLinkLocalAddressNeedsAZone(t *testing.T) {
	_, err := udp.ParseTarget("fe80::1", 1)
	if err == nil || !strings.Contains(err.Error(), "needs a zone") {
		t.Errorf("got %v", err)
	}
}

func TestParamErrorsAreSpelledWithFlags(t *testing.T) {
	const bothTimes = "--m chooses the decoding times, and --times lists them: give one of the two"
	checkRefused(t, "theory --m 4 --times 8,9", bothTimes)
	checkRefused(t, "sweep --shard 1/2", "add for instance --seed 1")

	send := "send " + silentAddress(t)
	const unknownLoss = "--m, --deadline and --code designed need to know the link's loss: " +
		"add for instance --assume-loss 10%"
	checkRefused(t, send+" --m 4", unknownLoss)
	checkRefused(t, send+" --code designed", unknownLoss)
	checkRefused(t, send+" - --m 4", "--m belongs to a measurement")
}

func TestChannelFlagsAreRefused(t *testing.T) {
	silent := silentAddress(t)
	invoke("theory --loss", "10% 25%").says(t, 2, "--burst")
	invoke("theory --loss 90% --burst 2").says(t, 2, "at least 9")
	invoke("theory --loss 1% --gemodel 1%").says(t, 2, "give one of them")
	invoke("send --burst 5", silent).says(t, 2, "--loss 10% --burst 5")
	invoke("relay --listen 127.0.0.1:0 --delay 100 --to", silent).says(t, 2, "write 100ms")
	invoke("simulate --trace", write(t, "t.txt", "1\n1\n")).says(t, 2, "all 2 packets are lost")
	invoke("trace", write(t, "t.txt", "0.41\n0.39\n")).says(t, 2, "line 1", "no times")
}
