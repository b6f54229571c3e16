package compat

import (
	"fmt"
	"net"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

// everyKind has every kind of line, every setting and every way to write a value. Each line changes something.
const everyKind = `# A comment, and then an empty line.

0s --loss 10% --burst 3 --delay 5ms   # a comment after the flags
0 --back-loss=0.2 --BACK-DELAY 0.01s
10ms	--gemodel "1% 20% 90% 0.5%" --back-gemodel '2% 30%'
0.02s --trace "some losses.txt" --back-trace ../losses.txt
  30ms --loss 100% --back-loss 5% --back-burst 2
30ms --fade 500ms,50ms,60% --back-fade 1s,0.1s,100%
40000us --jitter 2ms --back-jitter 1ms --ordered-jitter 3ms --back-ordered-jitter 4ms
50ms --reorder 1% --back-reorder 2% --duplicate 3% --back-duplicate 0.04
60ms --rate 10mbit --queue 20 --police --back-rate 500kbit --back-queue 50ms --back-police=true
70ms --rate-trace rates.txt --back-rate-trace rates.txt --police=off
80ms --rate 1gbit --queue off --fade OFF --loss off --back-burst off --back-police=false
100ms repeat
`

const (
	everyKindPath   = "scenarios/every-kind.txt"
	everyKindPeriod = 100 * time.Millisecond
	// everyKindLap counts the changes from the first packet on, with the repeat.
	everyKindLap = 10
)

var (
	// changeLine matches a line of a scenario that has flags, and takes what follows its time.
	changeLine = regexp.MustCompile(`(?m)^[ \t]*\d\S*([ \t]+--.*)$`)
	// loggedSettings takes the heading and the words with which a relay prints its settings.
	loggedSettings = regexp.MustCompile(`(.*)\n(  forward: .*\n  back: .*)\n`)
	loggedTime     = regexp.MustCompile(`[\d.]+m?s$`)
)

func writeEveryKind(t *testing.T) {
	write(t, everyKindPath, []byte(everyKind))
	write(t, "scenarios/some losses.txt", []byte("0 1 1 0 0 0 0 0\n"))
	write(t, "scenarios/rates.txt", []byte("1\n1\n4\n"))
}

// opening returns the settings with which a relay starts a scenario.
func (p program) opening(t *testing.T, path string) fields {
	relay := p.startRelay(t, "--reorder 7% --http 127.0.0.1:0 --control --scenario "+path)
	defer relay.kill()
	_, settings := get(t, relay.url()+"/settings")
	return parse(t, settings)
}

func TestScenarioLinesKeepTheirMeaning(t *testing.T) {
	onlyLaterReleases(t)
	workspace(t)
	writeEveryKind(t)
	examples, _ := filepath.Glob(filepath.Join(releasedSource(), "examples", "*.txt"))
	if len(examples) == 0 {
		t.Fatal("the release's examples are not beside its program")
	}
	for _, path := range append(examples, everyKindPath) {
		// Without --control, a relay also refuses a setting that has no effect.
		current.startRelay(t, "--scenario "+path).address()
		released.opening(t, path).keepsValues(t, path, current.opening(t, path))

		// With the lines so far moved to time zero, the settings after each show without a race against the clock.
		const partPath = "scenarios/part.txt"
		var part []byte
		for _, line := range changeLine.FindAllSubmatch(read(t, path), -1) {
			part = fmt.Appendf(part, "0s%s\n", line[1])
			write(t, partPath, part)
			what := fmt.Sprintf("%s after %q", filepath.Base(path), line[0])
			released.opening(t, partPath).keepsValues(t, what, current.opening(t, partPath))
		}
	}
}

// played returns the changes in two laps of everyKind: the time that the log gives for each, and
// the first change that had the same settings. So the words for the settings are free to change.
func (p program) played(t *testing.T) (changes []string) {
	relay := p.startRelay(t, "--scenario "+everyKindPath)
	client, err := net.Dial("udp", relay.address())
	must(t, err)
	defer func() { _ = client.Close() }()
	began := time.Now()
	_, err = client.Write([]byte("the first packet"))
	must(t, err)
	log := relay.await(fmt.Sprintf(`(?s)^(.*?\n  back: [^\n]*\n){%d}`, 1+2*everyKindLap))[0]
	if took := time.Since(began); took < 2*everyKindPeriod {
		t.Errorf("%s played two laps in %v", p, took)
	}
	var settings []string
	for _, match := range loggedSettings.FindAllStringSubmatch(log, -1) {
		settings = append(settings, match[2])
		changes = append(changes, fmt.Sprint(loggedTime.FindString(match[1]), "→", slices.Index(settings, match[2])))
	}
	return changes
}

func TestScenariosKeepTheirTimesAndRepeat(t *testing.T) {
	onlyLaterReleases(t)
	workspace(t)
	writeEveryKind(t)
	want := released.played(t)
	if !strings.HasSuffix(want[everyKindLap], "→0") {
		t.Fatalf("the release's log was not read: %v", want)
	}
	if got := current.played(t); !slices.Equal(got, want) {
		t.Errorf("the changes are\n%v\nand were\n%v", got, want)
	}
}
