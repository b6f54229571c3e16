package main

import (
	"bytes"
	"encoding/json"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
)

// parameter is a field of experiment.Params, and the name in its tag.
type parameter struct{ field, name string }

func parameters() (all []parameter) {
	for _, field := range reflect.VisibleFields(reflect.TypeFor[experiment.Params]()) {
		if !field.Anonymous {
			name, _, _ := strings.Cut(field.Tag.Get("param"), ",")
			all = append(all, parameter{field.Name, name})
		}
	}
	return all
}

func (p parameter) flag() string { return strings.ReplaceAll(p.name, "_", "-") }

// in returns what a document records for the parameter.
func (p parameter) in(t *testing.T, d *result.Document) string {
	t.Helper()
	var config map[string]json.RawMessage
	if err := json.Unmarshal(d.Config, &config); err != nil {
		t.Fatal(err)
	}
	return string(config[p.name])
}

func TestEveryParameterHasAFlagOnSend(t *testing.T) {
	flags := new(app).sendCommand().Flags()
	for _, p := range parameters() {
		if p.name == "address" { // It is the argument.
			continue
		}
		if flags.Lookup(p.flag()) == nil {
			t.Errorf("%s has no flag --%s", p.field, p.flag())
		}
		if spelled := flagFor(p.field); spelled != "--"+p.flag() {
			t.Errorf("an error would spell %s as %s", p.field, spelled)
		}
	}
}

func TestPrintedRepeatKeepsEveryParameter(t *testing.T) {
	// Each entry follows the parameter's own flag: its value, then the flags that it needs.
	examples := map[string][]string{
		"k":           {"5"},
		"code":        {"rlfc"},
		"field":       {"256"},
		"loss":        {"12.5%"},
		"burst":       {"3", "--loss", "20%"},
		"gemodel":     {"1% 10% 70% 0.1%"},
		"trace":       {write(t, "some losses.txt", "0 0 1 1 0 0 0 1 0 0")},
		"m":           {"3", "--loss", "20%"},
		"delta":       {"0.05", "--m", "3", "--loss", "20%"},
		"assume_loss": {"30%", "--m", "3"},
		"deadline":    {"1.5s", "--assume-loss", "20%"},
		"rtt":         {"40ms", "--deadline", "130ms", "--loss", "20%"},
		"interval":    {"250us"},
		"reverse":     {},
		"times":       {"9,12,20"},
		"epsilon":     {"0.25"},
		"messages":    {"33"},
		"seed":        {"0"},
		"symbol_size": {"100"},
		"transport":   {"quic"},
		"rate":        {"12.5mbit"},
		"timeout":     {"45500ms"},
		"in_flight":   {"7"},
		"memory":      {"1.5GB"},
		"no_offload":  {},
		"no_breaker":  {"--rate", "12.5mbit"},
	}
	receiver := serveReceiver(t, "")
	send := "send --seed 1 --messages 20 " + receiver.address
	plain := document(t, send)
	if address := paramsOf(t, plain).Address; address != receiver.address {
		t.Errorf("the address is recorded as %q", address)
	}
	for _, p := range parameters() {
		if p.name == "address" {
			continue
		}
		t.Run(p.name, func(t *testing.T) {
			example, found := examples[p.name]
			if !found {
				t.Fatalf("add an example for %s", p.field)
			}
			first, again := runAndRepeat(t, send+" --"+p.flag(), example...)
			if value := p.in(t, first); value == p.in(t, plain) {
				t.Errorf("the flag left the value at %q", value)
			}
			if !bytes.Equal(first.Config, again.Config) {
				t.Errorf("the config was %s, and is repeated as %s", first.Config, again.Config)
			}
		})
	}
}

// runAndRepeat returns the results of a command line, and of the Repeat command that it prints.
func runAndRepeat(t *testing.T, line string, more ...string) (first, again *result.Document) {
	t.Helper()
	out := filepath.Join(t.TempDir(), "run.json")
	run := invoke(line, append(more, "--out", out)...)
	run.says(t, 0)
	again = document(t, "", run.printedRepeat(t)...)
	return decode(t, read(t, out)), again
}

func TestFlagsAreEchoedAsUnderstood(t *testing.T) {
	invoke("theory --gemodel", "1% 10%").says(t, 0, "9.09% loss in bursts of 10")
	invoke("theory --gemodel", "1% 10% 70% 0.1%").says(t, 0, "6.45% loss")
	invoke("theory --k 8 --loss 0.1 --assume-loss 0.5 --m 4").says(t, 0, "16 21 28 43")
	invoke("demo --seed 1 --messages 5 --rate 10MB/s").says(t, 0, "80,000,000 bit/s")
}

func TestGemodelWithOneFigureIsIndependentLoss(t *testing.T) {
	theory := document(t, "theory --gemodel 25%").Theory
	if math.Abs(float64(theory.MeanTau-theory.STRLFCMeanTau)) > 1e-9 {
		t.Errorf("the mean is %v, want %v", theory.MeanTau, theory.STRLFCMeanTau)
	}
}
