package compat

import (
	"bytes"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"
)

// completions returns the words that a shell would offer after a command line.
func (p program) completions(t *testing.T, line string) (words []string) {
	for offer := range strings.Lines(string(p.output(t, "__complete "+line))) {
		if word := strings.Fields(offer)[0]; !strings.HasPrefix(word, ":") {
			words = append(words, word)
		}
	}
	return words
}

func TestCommandsKeepTheirFlags(t *testing.T) {
	workspace(t)
	listed := regexp.MustCompile(`(?m)^  ([a-z]+)  +[A-Z]`).FindAllSubmatch(released.output(t, "--help"), -1)
	checked := 0
	for _, match := range listed {
		command := string(match[1])
		current.output(t, command+" --help")
		for _, flag := range released.completions(t, command+" --") {
			// --help keeps the command from running, whatever becomes of the flag.
			if o := current.run(t, command+" --help "+flag); bytes.Contains(o.stderr, []byte("unknown flag")) {
				t.Errorf("%s %s is gone", command, flag)
			}
			checked++
		}
	}
	if o := current.run(t, "demo --help --no-such-flag"); !bytes.Contains(o.stderr, []byte("unknown flag")) {
		t.Errorf("a missing flag would go unnoticed: %s", o.stderr)
	}
	if checked < 100 {
		t.Errorf("only %d flags of the release were found", checked)
	}
}

// get returns a route's status with its content type, and its body.
func get(t *testing.T, url string) (kind string, body []byte) {
	t.Helper()
	return ask(t, http.MethodGet, url, "")
}

// ask is get for any method, with a body.
func ask(t *testing.T, method, url, content string) (kind string, body []byte) {
	t.Helper()
	request, err := http.NewRequest(method, url, strings.NewReader(content))
	if err != nil {
		t.Fatal(err)
	}
	client := http.Client{Timeout: patience, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	body, err = io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.Status + " " + response.Header.Get("Content-Type"), body
}

// served returns how a program's routes answer after one seeded run, and its metrics.
func served(t *testing.T, p program) fields {
	receiver := p.start(t, "receive --listen 127.0.0.1:0 --http 127.0.0.1:0")
	relay := p.start(t, "relay --listen 127.0.0.1:0 --http 127.0.0.1:0 --to "+receiver.address())
	p.output(t, "send --seed 1 --loss 0.2 --messages 200 "+receiver.address())
	receiver.await("finished")

	f := fields{}
	f["the relay's /healthz"], _ = get(t, relay.url()+"/healthz")
	for _, route := range []string{"/", "/?run=1", "/runs", "/live.js", "/healthz", "/metrics"} {
		f[route], _ = get(t, receiver.url()+route)
	}
	_, metrics := get(t, receiver.url()+"/metrics")
	for line := range strings.Lines(string(metrics)) {
		series, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		switch {
		case strings.Contains(series, "stray"), series == "go_goroutines", series == "process_open_fds":
			f[series] = "" // These depend on timing.
		case strings.HasPrefix(series, "vlsf_"):
			f[series] = value
		}
	}
	return f
}

func TestRoutesAndMetricsStay(t *testing.T) {
	workspace(t)
	want := served(t, released)
	if want["vlsf_tau_count"] != "200" {
		t.Fatalf("the release's metrics were not read: %v", want)
	}
	want.keepsValues(t, "over HTTP", served(t, current))
}
