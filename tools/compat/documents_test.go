package compat

import (
	"bytes"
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

// corrections lists the figures that the release got wrong. Their fields must stay all the same.
var corrections = []struct{ line, paths string }{
	// A chain was fitted to the trace, where theory is now exact.
	{"--trace", `^\.(theory|verdict)`},
	// The interval was too narrow where few messages differ from the rest.
	{"--messages 100 ", `\.measured\.ci95`},
}

func (f fields) uncorrected(line string) fields {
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
	return map[string]fields{
		"a transfer's sender":   parse(t, sent),
		"a transfer's receiver": parse(t, receiver.wait().stdout),
		"the relay":             parse(t, relay.interrupt().stdout),
		"an interrupted run":    parse(t, endless.interrupt().stdout).only(`^\.(interrupted|error|config|notes)`),
	}
}

func TestDocumentsKeepTheirFieldsAndFigures(t *testing.T) {
	workspace(t)
	compared := fields{}
	for _, line := range seededLines {
		old := released.run(t, line+" --json")
		now := current.run(t, line+" --json")
		if now.status != old.status {
			t.Errorf("%s: the status is %d, and was %d\n%s", line, now.status, old.status, now.stderr)
		}
		want := parse(t, old.stdout)
		got := parse(t, now.stdout)
		want.uncorrected(line).keepsValues(t, line, got)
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

// declaredFields returns the names in the JSON tags of the release's source.
func declaredFields(t *testing.T) (names []string) {
	tag := regexp.MustCompile("`json:\"(\\w+)")
	for _, pattern := range []string{"*/*.go", "*/*/*.go"} {
		paths, _ := filepath.Glob(filepath.Join(filepath.Dir(string(released)), pattern))
		for _, path := range paths {
			for _, match := range tag.FindAllSubmatch(read(t, path), -1) {
				names = append(names, string(match[1]))
			}
		}
	}
	if len(names) == 0 {
		t.Fatal("the release's source is not beside its program")
	}
	return names
}

func TestTablesKeepTheirColumns(t *testing.T) {
	workspace(t)
	const line = "sweep --seed 1 --k 2,3 --m 2,inf --messages 200 --csv -"
	now := bytes.Split(current.output(t, line), []byte("\n"))
	for i, row := range bytes.Split(released.output(t, line), []byte("\n")) {
		cells := strings.Split(string(now[i]), ",")
		for j, want := range strings.Split(string(row), ",") {
			if j >= len(cells) || !sameValue(cells[j], want) {
				t.Fatalf("row %d is %s, and was %s", i, now[i], row)
			}
		}
	}
}
