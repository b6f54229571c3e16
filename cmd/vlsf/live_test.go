package main

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestLivePageAndMetricsShowTheRuns(t *testing.T) {
	const (
		flags = "--k 3 --loss 0.3 --epsilon 0.2 --seed 1 --messages 100"
		runs  = 22 // two more than the page keeps
	)
	receiver, url := serveLive(t)
	if page, _ := fetch(t, "GET", url); !strings.Contains(page, "Waiting for a sender") {
		t.Errorf("before any run: %s", page)
	}
	for range runs {
		invoke("send "+flags, receiver.address).says(t, 0)
	}
	receiver.stderr.await(t, fmt.Sprintf(`(?s)(finished.*){%d}`, runs))
	simulated := document(t, "simulate "+flags).Measured

	page, _ := fetch(t, "GET", url+"?run=21")
	for _, phrase := range []string{
		"Run 21:",
		"Distribution of τ",
		"Running mean",
		"<b>ACK</b>",
		"Where the symbols went",
		`href="?run=3"`,
		fmt.Sprintf("<b>%.3f</b>", simulated.MeanTau),
	} {
		if !strings.Contains(page, phrase) {
			t.Errorf("the page lacks %q", phrase)
		}
	}
	if strings.Contains(page, `href="?run=2"`) {
		t.Error("the history is not bounded")
	}

	scraped := scrape(t, url)
	for name, want := range map[string]uint64{
		`vlsf_runs_total{outcome="finished"}`: runs,
		"vlsf_runs_active":                    0,
		"vlsf_tau_count":                      runs * 100,
		"vlsf_tau_sum":                        runs * simulated.Symbols.Sent,
	} {
		if got := scraped.value(t, name); got != float64(want) {
			t.Errorf("%s is %v, want %d", name, got, want)
		}
	}

	if strings.Contains(page+string(scraped)+receiver.stderr.String(), testToken) {
		t.Error("the token shows")
	}
}

func TestLivePageCountsTheFilesOfALargeDirectory(t *testing.T) {
	const files = 300 // With names this long, their list does not fit the set-up.
	tree := t.TempDir()
	for i := range files {
		must(t, os.WriteFile(filepath.Join(tree, fmt.Sprintf("%0200d", i)), []byte("x"), 0o600))
	}
	receiver := serveReceiver(t, "--http 127.0.0.1:0 --dir", t.TempDir())
	url := receiver.stderr.await(t, urlPattern)
	invoke("send", receiver.address, tree).says(t, 0)
	receiver.stderr.await(t, "finished")
	if page, _ := fetch(t, "GET", url); !strings.Contains(page, "300 files and 1 directory, 300 B") {
		t.Error("the page does not say what was stored")
	}
}

func TestLivePageIsReadOnly(t *testing.T) {
	_, url := serveLive(t)
	if _, status := fetch(t, "POST", url); status != http.StatusMethodNotAllowed {
		t.Errorf("POST gets status %d", status)
	}
}

func TestHealthFollowsTheReceiver(t *testing.T) {
	receiver, url := serveLive(t)
	invoke("health", url).says(t, 0)
	receiver.terminate().says(t, 0)
	invoke("health", url).says(t, 1)
}
