package settings

import (
	"encoding/json"
	"strings"
	"testing"
)

const everySetting = `{"loss": "10%", "burst": 2.5, "back-gemodel": "1% 7%", "fade": "1s,50ms,0.6",
	"delay": 1e-5, "jitter": "2ms", "ordered_jitter": 0.5, "reorder": 1, "back_duplicate": 0.07,
	"rate": 1e7, "queue": "50ms", "back_rate": "1MB/s", "back_queue": 20, "police": true}`

func steer(t testing.TB, bodies ...string) (*Steering, error) {
	start, err := Default().With(Change{})
	if err != nil {
		t.Fatal(err)
	}
	s := NewSteering(start, func(Settings, string) {})
	for _, body := range bodies {
		err = s.ChangeByJSON([]byte(body))
	}
	return s, err
}

func TestJSONTakesNumbersAndFlagsAndNull(t *testing.T) {
	s, err := steer(t, everySetting, `{"jitter": null}`)
	const want = "back_duplicate=0.07 back_gemodel=1% 7% 100% 0% back_queue=20 back_rate=8000000 burst=2.5 " +
		"delay=0.00001 fade=1s,50ms,60% loss=0.1 ordered_jitter=0.5 police=true queue=50ms rate=10000000 reorder=1"
	if got := changed(s.Current()); got != want || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestWholeObjectCanBeSentBackThoughItNamesFiles(t *testing.T) {
	scenario, err := load(t, `0 --trace "my losses" --back-rate-trace rate.txt`)
	if err != nil {
		t.Fatal(err)
	}
	s := NewSteering(scenario.Opening(Default()), func(Settings, string) {})
	object, _ := json.Marshal(s.Current())
	err = s.ChangeByJSON([]byte(strings.Replace(string(object), `"loss":null`, `"loss":0.5`, 1)))
	if got := changed(s.Current()); got != "back_rate_trace=rate.txt loss=0.5" || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestRefusedJSONChangesNothing(t *testing.T) {
	for body, want := range map[string]string{
		`loss=30%`:                           "not a JSON object",
		`null`:                               "not a JSON object",
		`{"delay": 1, "to": "192.0.2.1:53"}`: `"to" is not a setting that can be changed`,
		`{"delay": 1, "loss": 30}`:           `"loss": without % a probability is below 1`,
		`{"delay": 100}`:                     `"delay": must be a time from 0s to 1m0s`,
		`{"rate": [1]}`:                      `"rate": not a rate`,
		`{"trace": "losses.txt"}`:            "only a flag or a scenario can name a file",
		`{"back_loss": 0.1, "back_gemodel": "1%"}`: `"back_gemodel" and "back_loss" each set the losses`,
		`{"loss": 0.9, "burst": 2}`:                "at least 9",
	} {
		s, err := steer(t, body)
		if err == nil || !strings.Contains(err.Error(), want) || s.Changes() != 0 || changed(s.Current()) != "" {
			t.Errorf("%s: got %v and %q, want %q", body, err, changed(s.Current()), want)
		}
	}
}

func FuzzJSON(f *testing.F) {
	f.Add(everySetting)
	f.Fuzz(func(t *testing.T, body string) {
		first, _ := steer(t, body)
		object, err := json.Marshal(first.Current())
		if err != nil {
			t.Fatal(err)
		}
		second, err := steer(t, string(object))
		if err != nil || changed(second.Current()) != changed(first.Current()) {
			t.Errorf("%s cannot be sent to another relay: %v", object, err)
		}
	})
}
