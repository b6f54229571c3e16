package main

import (
	"encoding/json"
	"math"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// ask makes a request with one more header, which may be the host's name.
func ask(t *testing.T, method, url, body, header string) (answer string, status int) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	must(t, err)
	switch name, value, _ := strings.Cut(header, ": "); name {
	case "":
	case "Host":
		request.Host = value
	default:
		request.Header.Set(name, value)
	}
	return answerTo(t, request)
}

func TestControlIsOffByDefaultButMetricsAreNot(t *testing.T) {
	relay := serveRelay(t, serveReceiver(t, "").address, "--http 127.0.0.1:0 --json --seed 1 --loss 10%")
	url := relay.stderr.await(t, urlPattern)
	for _, route := range []string{"GET ", "GET settings", "PUT settings", "POST outage"} {
		method, path, _ := strings.Cut(route, " ")
		if _, status := ask(t, method, url+path, `{"loss": 0.5, "seconds": 1}`, ""); status != http.StatusNotFound {
			t.Errorf("%s: status %d", route, status)
		}
	}
	invoke("send --seed 1 --messages 100", relay.address).says(t, 0)
	lost := scrape(t, url).value(t, `vlsf_relay_packets_total{direction="forward",fate="lost"}`)
	counted := relay.terminate().document(t, 0).Relay.Forward.Lost
	if lost == 0 || math.Abs(lost-float64(counted)) > 2 {
		t.Errorf("the metrics have %v lost, and the result %d", lost, counted)
	}
	invoke("relay --listen :0 --to localhost --control").says(t, 2, "add --http")
}

func TestSettingsChangeARunningRelay(t *testing.T) {
	relay := serveRelay(t, serveReceiver(t, "").address, "--http 127.0.0.1:0 --control --json --seed 1")
	url := relay.stderr.await(t, urlPattern) + "settings"
	answer, status := ask(t, "PUT", url, `{"loss": "30%"}`, "")
	if status != 200 || !strings.Contains(answer, `"loss": 0.3,`) {
		t.Errorf("status %d: %s", status, answer)
	}
	answer, status = ask(t, "PUT", url, `{"listen": ":1"}`, "")
	if status != 400 || !strings.Contains(answer, "listen") {
		t.Errorf("status %d: %s", status, answer)
	}
	loss := document(t, "send --seed 1 --messages 500", relay.address).Measured.Loss
	if loss < 0.27 || loss > 0.33 {
		t.Errorf("the sender measured %v", loss)
	}
	relay.stderr.await(t, "By request\n  forward: 30% loss")
	if changes := relay.terminate().document(t, 0).Relay.Changes; changes != 1 {
		t.Errorf("%d changes", changes)
	}
}

func TestControlRefusesOtherOriginsAndForeignNames(t *testing.T) {
	relay := serveRelay(t, silentAddress(t), "--http 127.0.0.1:0 --control")
	url := relay.stderr.await(t, urlPattern)
	for header, want := range map[string]int{
		"Origin: " + strings.TrimSuffix(url, "/"): http.StatusOK,
		"Host: localhost:9000":                    http.StatusOK,
		"Host: [::1]":                             http.StatusOK,
		"Origin: http://127.0.0.1:1":              http.StatusForbidden,
		"Origin: null":                            http.StatusForbidden,
		"Host: rebound.example":                   http.StatusForbidden,
		"Host: 127.0.0.1.example:80":              http.StatusForbidden,
	} {
		for _, method := range []string{"GET", "PUT"} {
			if _, status := ask(t, method, url+"settings", "{}", header); status != want {
				t.Errorf("%s with %s: status %d, want %d", method, header, status, want)
			}
		}
	}
	if _, status := ask(t, "POST", url+"outage", `{"seconds": 1}`, "Sec-Fetch-Site: cross-site"); status != 403 {
		t.Errorf("another site got status %d", status)
	}
	if _, status := ask(t, "GET", url+"healthz", "", "Host: relay:8080"); status != http.StatusOK {
		t.Errorf("a container's health check got status %d", status)
	}
}

func TestOutputCannotReplaceAFileThatAScenarioNames(t *testing.T) {
	rates := write(t, "rate.txt", "1\n")
	scenario := write(t, "scenario.txt", "1s --rate-trace '"+rates+"'")
	invoke("relay --listen 127.0.0.1:0 --to localhost --scenario", scenario, "--out", rates).
		says(t, 2, "would replace an input")
}

// irtt shares no code with the relay. It sends every 2 ms, so each phase has about 500 packets.
func TestIRTTMeasuresEachPhaseOfAScenario(t *testing.T) {
	if _, err := exec.LookPath("irtt"); err != nil || testing.Short() {
		t.Skip("this needs irtt, and time")
	}
	t.Parallel()
	address := "127.0.0.1:" + freePort(t)
	server := launch(t, "irtt", arguments("server -i 0 -b", address), func(*exec.Cmd) {})
	server.stdout.await(t, "listener")
	relay := serveRelay(t, address, "--seed 1 --scenario", write(t, "phases.txt", "1s --loss 40%\n2s --loss 15%"))
	path := filepath.Join(t.TempDir(), "irtt.json")
	client := exec.Command("irtt", arguments("client -Q -i 2ms -d 3s -o", path, relay.address)...)
	if out, err := client.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	for second, loss := range irttLossBySecond(t, path) {
		if want := []float64{0, 0.4, 0.15}[second]; !(math.Abs(loss-want) < 0.1) {
			t.Errorf("second %d: irtt lost %v, want %v", second, loss, want)
		}
	}
}

// irttLossBySecond goes by the times of sending, since a busy irtt skips packets.
func irttLossBySecond(t *testing.T, path string) (losses [3]float64) {
	var recording struct {
		Trips []struct {
			Lost       string
			Timestamps struct {
				Client struct{ Send struct{ Monotonic int64 } }
			}
		} `json:"round_trips"`
	}
	data, err := os.ReadFile(path)
	must(t, err)
	must(t, json.Unmarshal(data, &recording))
	var sent [len(losses)]float64
	first := recording.Trips[0].Timestamps.Client.Send.Monotonic
	for _, trip := range recording.Trips {
		second := min(len(losses)-1, int((trip.Timestamps.Client.Send.Monotonic-first)/1e9))
		sent[second]++
		if trip.Lost != "false" {
			losses[second]++
		}
	}
	for second := range losses {
		losses[second] /= sent[second]
	}
	return losses
}
