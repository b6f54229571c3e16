package main

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestTheoryGivesTheLatencyOfItsPackets(t *testing.T) {
	// A packet holds 54 bytes of symbol and 71 of headers, which is a millisecond at this rate.
	theory := document(t, "theory --times 20 --rtt 50ms --rate 1mbit --symbol-size 54").Theory
	if l := theory.Latency; math.Abs(float64(l.Mean)-0.07) > 1e-12 || l.P99 != l.Mean || l.InTime.Defined() {
		t.Errorf("got %+v", l)
	}
	if document(t, "theory").Theory.Latency != nil {
		t.Error("there is a latency without a round trip")
	}
}

func TestDeadlineChoosesTheSameTimesEverywhere(t *testing.T) {
	const flags = " --loss 30% --rtt 60ms --rate 50mbit --delta 0.02"
	want := document(t, "theory --m 3"+flags).Theory.Times
	simulated := document(t, "simulate --seed 1 --messages 2000 --deadline 200ms"+flags)
	sent := document(t, "demo --seed 1 --messages 2000 --reverse --deadline 200ms"+flags)
	if !slices.Equal(simulated.Theory.Times, want) || !sameHistogram(simulated, sent) {
		t.Errorf("the times are %v and %v, want %v", simulated.Theory.Times, sent.Theory.Times, want)
	}
	m, exact := simulated.Measured, simulated.Theory.Latency
	if m.Failed == 0 || m.Latency.InTime != 1-m.ErrorRate || math.Abs(float64(m.Latency.Mean/exact.Mean)-1) > 0.03 {
		t.Errorf("simulated %+v, theory %+v", m.Latency, exact)
	}
	if inTime := sent.Measured.Latency.InTime; !(inTime <= m.Latency.InTime) {
		t.Errorf("%v were in time, with those that failed", inTime)
	}
	if again := repeated(t, simulated); !sameHistogram(again, simulated) {
		t.Error("the Repeat command gives other messages")
	}
}

func TestImpossibleDeadlineIsWrongUsage(t *testing.T) {
	invoke("theory --deadline 50ms --rtt 60ms --rate 1mbit").says(t, 2, "the shortest that works is 81.6ms")
	invoke("theory --deadline 81.6ms --rtt 60ms --rate 1mbit").says(t, 0, "m = 1")
	invoke("sweep --by theory --k 8,512 --deadline 90ms --rtt 60ms --rate 1mbit").says(t, 2, "k 512", "shortest")
	receiver := serveReceiver(t, "--once")
	relay := serveRelay(t, receiver.address, "--delay 5ms")
	invoke("send --deadline 4ms --assume-loss 10%", relay.address).says(t, 2, "round trip of", "shortest")
	invoke("send --messages 5", receiver.address).says(t, 0)
}

func TestTimingFlagsThatWouldDoNothingAreRefused(t *testing.T) {
	for line, phrase := range map[string]string{
		"theory --deadline 1s":                 "add for instance --rtt",
		"theory --deadline 1s --rtt 1ms --m 2": "without --m and --times",
		"theory --rate 1mbit":                  "add --rtt",
		"demo --rtt 1ms":                       "measures its round trip",
		"send 127.0.0.1:9 --deadline 1s":       "--assume-loss",
		"send 127.0.0.1:9 main.go --reverse":   "--reverse belongs to a measurement",
		"simulate --per-message - --json":      "cannot go to the same place",
	} {
		invoke(line).says(t, 2, phrase)
	}
}

func TestARunSaysWhenItCannotKeepUp(t *testing.T) {
	invoke("demo --messages 50 --interval 10us --rate 5mbit").says(t, 0, "cannot keep up with a message every 10µs")
}

func TestSweepGivesLatenciesInEitherDirection(t *testing.T) {
	table := invoke("sweep --by theory --k 1 --loss 50% --rtt 100ms --csv -").stdout
	if !strings.Contains(table, ",0.2,0.1,0.4,0.7000000000000001,,,,,,,2,") {
		t.Errorf("got %q", table)
	}
	const points = " --k 2,5 --loss 20% --seed 1 --messages 100"
	simulated := document(t, "sweep"+points)
	for i, point := range document(t, "sweep --reverse"+points, "--to", serveReceiver(t, "").address).Points {
		if !sameHistogram(point, simulated.Points[i]) || !paramsOf(t, point).Reverse || point.Measured.Latency == nil {
			t.Errorf("point %d is %+v", i, point.Measured)
		}
	}
}

// row is a line of --per-message.
type row struct {
	Message, Tau, Rounds int
	Failed               bool
	Start, Latency       *float64
}

func jsonRows(t *testing.T, text string) (rows []row) {
	t.Helper()
	for line := range strings.Lines(text) {
		var r row
		must(t, json.Unmarshal([]byte(line), &r))
		rows = append(rows, r)
	}
	return rows
}

func TestRowsAreTheSameMessagesInEveryCommand(t *testing.T) {
	const flags = " --seed 1 --loss 40% --times 12,16 --epsilon 0.1 --messages 300 --per-message"
	streamed := invoke("simulate" + flags + " -")
	want := jsonRows(t, streamed.stdout)
	if len(want) != 300 || want[299].Message != 299 || want[0].Start != nil ||
		!strings.Contains(streamed.stderr, "E[τ]") {
		t.Fatalf("got %+v", streamed)
	}
	for _, command := range []string{"demo", "demo --reverse"} {
		path := filepath.Join(t.TempDir(), "rows.jsonl")
		latency := document(t, command+flags, path).Measured.Latency
		got := jsonRows(t, read(t, path))
		var sum float64
		for i := range got {
			sum += *got[i].Latency
			got[i].Start = nil
			got[i].Latency = nil
		}
		if !slices.Equal(got, want) || math.Abs(sum/300-float64(latency.Mean)) > 1e-6 {
			t.Errorf("%s: other rows, or a mean of %v beside %v", command, sum/300, latency.Mean)
		}
	}

	path := write(t, "rows.CSV", strings.Repeat("an earlier, longer file\n", 1000))
	document(t, "simulate"+flags, path)
	records, err := csv.NewReader(strings.NewReader(read(t, path))).ReadAll()
	must(t, err)
	last := want[299]
	cells := []string{"299", strconv.Itoa(last.Tau), strconv.FormatBool(last.Failed), strconv.Itoa(last.Rounds), "", ""}
	if strings.Join(records[0], " ") != "message tau failed rounds start latency" ||
		!slices.Equal(records[300], cells) {
		t.Errorf("the table runs from %v to %v", records[0], records[300])
	}
}

func TestARunWithoutRowsLeavesTheEarlierFile(t *testing.T) {
	path := write(t, "rows.csv", "earlier")
	invoke("send --timeout 10ms --per-message", path, silentAddress(t)).says(t, 1, "could not reach")
	if got := read(t, path); got != "earlier" {
		t.Errorf("the file holds %q", got)
	}
}

func TestATransferHasRowsToo(t *testing.T) {
	receiver := serveReceiver(t, "--dir", t.TempDir())
	file := write(t, "file", strings.Repeat("x", 1000))
	sent := invoke("send --k 4 --symbol-size 100 --per-message -", receiver.address, file)
	if rows := jsonRows(t, sent.stdout); len(rows) != 3 || rows[2].Tau < 4 || *rows[2].Latency <= 0 {
		t.Errorf("got %+v", sent)
	}
}
