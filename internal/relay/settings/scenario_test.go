package settings

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// load reads a scenario that lies beside a loss trace and a rate trace.
func load(t testing.TB, content string) (*Scenario, error) {
	dir := t.TempDir()
	for name, text := range map[string]string{"s.txt": content, "my losses": "0\n1\n", "rate.txt": "1\n"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return LoadScenario(filepath.Join(dir, "s.txt"), Default())
}

// changed lists the settings that differ from their defaults.
func changed(s Settings) string {
	var list []string
	defaults := Default().values()
	for name, v := range s.values() {
		if v != defaults[name] && v != null {
			list = append(list, name+"="+filepath.Base(v.text))
		}
	}
	slices.Sort(list)
	return strings.Join(list, " ")
}

// play returns the changes and warnings of a scenario's first seconds, on a virtual clock.
func play(t *testing.T, content string, length time.Duration, meanwhile func(*Steering)) (log []string) {
	scenario, err := load(t, content)
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		record := func(s Settings, _ string) { log = append(log, fmt.Sprint(time.Since(began), " ", changed(s))) }
		opening := scenario.Opening(Default())
		record(opening, "")
		steering := NewSteering(opening, record)
		meanwhile(steering)
		ctx, cancel := context.WithTimeout(t.Context(), length)
		defer cancel()
		steering.Play(ctx, scenario, opening, func(err error) { log = append(log, filepath.Base(err.Error())) })
	})
	return log
}

func TestEachLineChangesWhatItNamesAtItsTime(t *testing.T) {
	got := play(t, `# a comment
0     --delay 5ms --back-rate 1mbit
1s    --loss 30% --burst 5   # and another
2s    --loss=10%
2500ms --gemodel "1% 10%" --back-rate-trace rate.txt --back-police
3s    --trace 'my losses' --delay off --back-police=off
4s    repeat
`, 5500*time.Millisecond, func(*Steering) {})
	want := []string{
		"0s back_rate=1000000 delay=0.005",
		"1s back_rate=1000000 burst=5 delay=0.005 loss=0.3",
		"2s back_rate=1000000 burst=5 delay=0.005 loss=0.1",
		"2.5s back_police=true back_rate_trace=rate.txt delay=0.005 gemodel=1% 10% 100% 0%",
		"3s back_rate_trace=rate.txt trace=my losses",
		"4s back_rate=1000000 delay=0.005",
		"5s back_rate=1000000 burst=5 delay=0.005 loss=0.3",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

func TestScenarioKeepsAChangeByRequestAndSkipsWhatThatMadeImpossible(t *testing.T) {
	got := play(t, "1s --burst 2\n2s --delay 1s\n", time.Minute, func(s *Steering) {
		if err := s.ChangeByJSON([]byte(`{"loss": 0.9}`)); err != nil {
			t.Error(err)
		}
	})
	if len(got) != 4 || !strings.Contains(got[2], "skipped line 1") || got[3] != "2s delay=1 loss=0.9" {
		t.Errorf("got %q", got)
	}
}

func TestScenarioErrorsNameTheLine(t *testing.T) {
	for content, want := range map[string]string{
		"# nothing\n":                             "changes nothing",
		"\n10 --loss 1%":                          `line 2: "10": a time needs a unit`,
		"--loss 1%":                               `line 1: "--loss" is not a time`,
		"1s":                                      "line 1: the line has only a time",
		"2s --loss 1%\n1s --loss 2%":              "line 2: 1s is before the 2s",
		"1s --loss 10":                            "write 10% or 0.1",
		"1s --loss":                               "line 1: flag needs an argument",
		"1s --to elsewhere":                       "line 1: unknown flag: --to",
		"1s --gemodel 1% 10%":                     `line 1: "10%" belongs to no flag`,
		`1s --gemodel "1% 10%`:                    "line 1: a quote is not closed",
		"1s --rate 1mbit --rate-trace rate.txt":   "line 1: --rate and --rate-trace each set the rate",
		"1s --loss 1% --burst 2\n2s --loss 90%":   "line 2: at a loss of 0.9 the mean burst must be at least 9",
		"1s --back-gemodel 1%\n2s --back-burst 2": "line 2: --back-burst shapes the losses of --back-loss",
		"1s --trace absent":                       "line 1: invalid argument",
		"1s --loss 1%\n1s repeat":                 "line 2: a scenario repeats after its last change",
		"1s --loss 1%\n2s repeat\n3s --loss 0":    "line 3: this line is never reached",
		"1s --loss 1% repeat":                     "repeat takes a line of its own",
		"1s --loss \x1b[2J":                       `\x1b[2J`,
	} {
		if _, err := load(t, content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func TestScenarioReachesItsLimit(t *testing.T) {
	longest := strings.Repeat("1s --loss 1%\n", 100_000)
	if _, err := load(t, longest+"2s repeat"); err != nil {
		t.Error(err)
	}
	if _, err := load(t, longest+"2s --loss 0"); err == nil || !strings.Contains(err.Error(), "limit of 100,000") {
		t.Errorf("got %v", err)
	}
}

func TestExamplesLoadAndCallThemselvesModels(t *testing.T) {
	paths, _ := filepath.Glob("../../../examples/*.txt")
	if len(paths) == 0 {
		t.Fatal("there are no examples")
	}
	for _, path := range paths {
		scenario, err := LoadScenario(path, Default())
		if err == nil {
			err = CheckEffect(scenario.Changes()...)
		}
		content, _ := os.ReadFile(path)
		if err != nil || !strings.HasPrefix(string(content), "# A model of") {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func FuzzScenario(f *testing.F) {
	f.Add(`1s --loss 30% --burst 5 --gemodel=off --fade "1s,1s,5%" # why`)
	f.Fuzz(func(t *testing.T, line string) {
		r := newScenarioReader("", Default())
		r.files = nil // The fuzzer must not open files.
		line = strings.TrimSpace(line)
		if line == "" || line[0] == '#' || r.readLine(1, line) != nil {
			return
		}
		if r.period == 0 && r.settings.Forward.Loss.Validate() != nil {
			t.Errorf("accepted %q", line)
		}
	})
}
