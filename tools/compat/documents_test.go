package compat

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// seededLines give the same document each time, and so the same histogram.
var seededLines = []string{
	"version",
	"theory --k 64 --loss 30% --m 4",
	"theory --k 5 --code rlfc --gemodel 25%",
	"design --k 4 --loss 0.5",
	"design --k 12 --loss 0.01",
	"trace losses.txt",
	"simulate --seed 1",
	"simulate --seed 2 --k 200 --loss 0.3 --messages 300",
	"simulate --seed 3 --k 3 --loss 0.5 --code rlfc --epsilon 0.1",
	"simulate --seed 4 --loss 20% --burst 5 --times 12,20,40",
	"simulate --seed 5 --k 4 --code designed --m 3 --delta 0.01 --assume-loss 0.2",
	"simulate --seed 6 --k 4 --trace losses.txt",
	"simulate --seed 7 --symbol-size 9 --transport quic --rate 1mbit --in-flight 2 --timeout 5s --no-offload",
	"demo --seed 8 --messages 500 --symbol-size 9 --rate 50mbit --in-flight 40 --timeout 20s --no-offload",
	"demo --seed 9 --messages 500 --transport quic",
	"sweep --by theory --k 1..3 --loss 0.1,0.5 --m 2,inf",
	"sweep --seed 10 --k 2,3 --code st-rlfc,rlfc --messages 300 --shard 1/2",
	"sweep --seed 11 --k 2,3 --loss 0.5 --precision 2%",
	"sweep --seed 12 --k 2,3 --messages 100 --by loopback",
	"simulate --loss 10",
	"theory --m 4 --times 8,9",
	"simulate --k 4096 --loss 0.999",
}

// laterSeededLines use what the first release lacks.
var laterSeededLines = []string{
	"theory --k 16 --loss 20% --rtt 60ms --rate 10mbit --deadline 200ms",
	"theory --k 8 --field 256 --loss 0.3 --m 3",
	"theory --k 4 --trace losses.txt",
	"simulate --seed 13 --k 20 --field 256 --code rlfc --loss 0.3 --messages 500",
	"simulate --seed 14 --loss 0.2 --rtt 50ms --rate 1mbit --deadline 180ms --messages 500",
	"demo --seed 15 --messages 200 --interval 100us --memory 16MB",
	"sweep --seed 16 --k 2,3 --field 2,256 --burst none,3 --messages 200",
	"sweep --seed 17 --k 2 --by loopback --reverse --messages 200",
}

// corrections lists the figures that the first release got wrong. Their fields must stay all the same.
var corrections = []struct{ line, paths string }{
	// A chain was fitted to the trace, where theory is now exact.
	{"--trace", `^\.(theory|verdict)`},
	// The interval was too narrow where few messages differ from the rest.
	{"--messages 100 ", `\.measured\.ci95`},
}

func (f fields) uncorrected(line string) fields {
	if release != firstRelease {
		return f
	}
	for _, c := range corrections {
		if strings.Contains(line, c.line) {
			f = f.without(c.paths)
		}
	}
	return f
}

// timedDocuments returns what a program prints where the figures depend on timing.
func timedDocuments(t *testing.T, p program) map[string]fields {
	receiver := p.start(t, "receive --listen 127.0.0.1:0 --once --json --dir "+t.TempDir())
	relay := p.start(t, "relay --listen 127.0.0.1:0 --json --to "+receiver.address())
	sent := p.output(t, "send --json --loss 0.1 "+relay.address()+" payload")

	patient := p.start(t, "receive --listen 127.0.0.1:0")
	endless := p.start(t, "send --json --loss 0.1 --messages 1e9 --rate 1mbit "+patient.address())
	patient.await("started")
	documents := map[string]fields{
		"a transfer's sender":   parse(t, sent),
		"a transfer's receiver": parse(t, receiver.wait().stdout),
		"the relay":             parse(t, relay.interrupt().stdout),
		"an interrupted run":    parse(t, endless.interrupt().stdout).only(`^\.(interrupted|error|config|notes)`),
	}
	if release != firstRelease {
		maps.Copy(documents, laterTimedDocuments(t, p))
	}
	return documents
}

// laterTimedDocuments is timedDocuments for what the first release lacks.
func laterTimedDocuments(t *testing.T, p program) map[string]fields {
	dir := t.TempDir()
	write(t, filepath.Join(dir, "losses.txt"), read(t, "losses.txt"))
	offer := p.start(t, "send --json --loss 0.1 --listen 127.0.0.1:0 payload losses.txt")
	fetched := p.output(t, "receive --json --dir "+dir+" --from "+offer.address())

	write(t, "scenario.txt", []byte("0s --loss 1%\n"))
	receiver := p.start(t, "receive --listen 127.0.0.1:0 --once --json")
	relay := p.start(t, "relay --listen 127.0.0.1:0 --json --scenario scenario.txt --to "+receiver.address())
	// No link keeps up with this interval, which a note says.
	reversed := p.output(t, "send --json --reverse --loss 0.1 --messages 200 --interval 1us "+relay.address())
	return map[string]fields{
		"an offering sender":      parse(t, offer.succeed()),
		"a receiver that dials":   parse(t, fetched),
		"a reverse run's dialler": parse(t, reversed),
		"a reverse run's server":  parse(t, receiver.succeed()),
		"a relay with a scenario": parse(t, relay.interrupt().stdout),
	}
}

func TestDocumentsKeepTheirFieldsAndFigures(t *testing.T) {
	workspace(t)
	compared := fields{}
	for _, line := range withLater(seededLines, laterSeededLines...) {
		old := released.run(t, line+" --json")
		now := current.run(t, line+" --json")
		if now.status != old.status {
			t.Errorf("%s: the status is %d, and was %d\n%s", line, now.status, old.status, now.stderr)
		}
		want := parse(t, old.stdout)
		got := parse(t, now.stdout)
		want.uncorrected(line).untimed().keepsValues(t, line, got)
		want.uncorrected(line).keepsNames(t, line, got)
		want.without(`\.\d`).keepsNames(t, line, got)
		maps.Copy(compared, want)
	}
	now := timedDocuments(t, current)
	for what, want := range timedDocuments(t, released) {
		want.keepsNames(t, what, now[what])
		maps.Copy(compared, want)
	}
	for _, name := range declaredFields(t) {
		if len(compared.only(`\.`+name+`(\.|$)`)) == 0 {
			t.Errorf("no command line here shows the released field %q", name)
		}
	}
}

// declaredFields returns the names in the JSON tags of the release's source, and in those of its parameters.
func declaredFields(t *testing.T) (names []string) {
	tag := regexp.MustCompile("`(?:json|param):\"(\\w+)")
	err := filepath.WalkDir(releasedSource(), func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go") {
			for _, match := range tag.FindAllSubmatch(read(t, path), -1) {
				names = append(names, string(match[1]))
			}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	if len(names) == 0 {
		t.Fatal("the release's source is not beside its program")
	}
	return names
}

func TestTablesKeepTheirColumns(t *testing.T) {
	workspace(t)
	for _, line := range withLater(
		[]string{"sweep --seed 1 --k 2,3 --m 2,inf --messages 200 --csv table.csv"},
		"sweep --seed 2 --k 2,3 --field 2,256 --burst none,3 --rtt 50ms --messages 200 --csv table.csv",
		"simulate --seed 3 --epsilon 0.1 --messages 50 --per-message table.csv",
	) {
		released.output(t, line)
		old := read(t, "table.csv")
		write(t, "table.csv", nil)
		current.output(t, line)
		keepsCells(t, line, old, read(t, "table.csv"))
	}
}

// keepsCells fails unless each row of a table starts with the cells of the old one.
func keepsCells(t *testing.T, what string, old, now []byte) {
	t.Helper()
	rows := strings.Split(string(now), "\n")
	for i, row := range strings.Split(string(old), "\n") {
		if i >= len(rows) {
			t.Fatalf("%s: row %d is gone", what, i)
		}
		cells := strings.Split(rows[i], ",")
		for j, want := range strings.Split(row, ",") {
			if j >= len(cells) || !sameValue(cells[j], want) {
				t.Fatalf("%s: row %d is %s, and was %s", what, i, rows[i], row)
			}
		}
	}
}

func TestRowsOfMessagesKeepTheirFields(t *testing.T) {
	onlyLaterReleases(t)
	workspace(t)
	const line = "demo --seed 1 --epsilon 0.1 --messages 50 --per-message -"
	rows := func(p program) fields {
		lines := bytes.Split(bytes.TrimSpace(p.output(t, line)), []byte("\n"))
		return parse(t, fmt.Appendf(nil, "[%s]", bytes.Join(lines, []byte(","))))
	}
	want := rows(released)
	got := rows(current)
	want.keepsNames(t, line, got)
	want.without(`\.(start|latency)$`).keepsValues(t, line, got)
}
