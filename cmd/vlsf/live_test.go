package main

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
)

func fetch(t *testing.T, method, url string) (body string, status int) {
	t.Helper()
	request, _ := http.NewRequestWithContext(t.Context(), method, url, nil)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	data, _ := io.ReadAll(response.Body)
	return string(data), response.StatusCode
}

func serveLive(t *testing.T) (receiver *server, address, url string) {
	receiver = serve(t, "receive --listen 127.0.0.1:0 --http 127.0.0.1:0")
	return receiver, "127.0.0.1:" + receiver.port, receiver.await(t, `(http://\S+)`)
}

// sendInBackground starts a slow run that lasts until the test ends.
func sendInBackground(t *testing.T, address string) {
	stop, cancel := context.WithCancelCause(context.Background())
	done := make(chan outcome)
	go func() {
		done <- invokeUntil(stop, strings.Fields("send --loss 0.3 --rate 500kbit --messages 1e9 "+address)...)
	}()
	t.Cleanup(func() {
		cancel(errInterrupted)
		(<-done).says(t, exitInterrupted)
	})
}

func TestLivePageMetricsAndHealth(t *testing.T) {
	receiver, address, url := serveLive(t)
	invoke("health", url).says(t, 0)
	if page, _ := fetch(t, "GET", url); !strings.Contains(page, "Waiting for a sender") {
		t.Errorf("before any run: %s", page)
	}
	for range 22 {
		invoke("send --k 3 --loss 0.3 --epsilon 0.2 --seed 1 --messages 100", address).says(t, 0)
	}
	receiver.await(t, `(?s)(finished.*){22}`)
	want := document(t, "simulate --k 3 --loss 0.3 --epsilon 0.2 --seed 1 --messages 100").Measured
	page, _ := fetch(t, "GET", url+"?run=21")
	metrics, _ := fetch(t, "GET", url+"metrics")
	for _, phrase := range []string{"Run 21:", "Distribution of τ", "Running mean", "<b>ACK</b>", "Where the symbols went", `href="?run=3"`, fmt.Sprintf("<b>%.3f</b>", want.MeanTau)} {
		if !strings.Contains(page, phrase) {
			t.Errorf("the page lacks %q", phrase)
		}
	}
	for _, line := range []string{`vlsf_runs_total{outcome="finished"} 22`, "vlsf_tau_count 2200", fmt.Sprint("vlsf_tau_sum ", 22*want.SymbolsSent), "vlsf_runs_active 0"} {
		if !strings.Contains(metrics, line+"\n") {
			t.Errorf("the metrics lack %q", line)
		}
	}
	if strings.Contains(page, `href="?run=2"`) || strings.Contains(page+metrics+receiver.stderr.String(), testToken) {
		t.Error("the history is not bounded, or the token shows")
	}
	if _, status := fetch(t, "POST", url); status != http.StatusMethodNotAllowed {
		t.Errorf("POST: %d", status)
	}
	receiver.terminate().says(t, 0)
	invoke("health", url).says(t, exitFailed)
	invoke("version").says(t, 0, "protocol 1", "result format 1")
}
