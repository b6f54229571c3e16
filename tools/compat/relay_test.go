package compat

import (
	"fmt"
	"net"
	"net/http"
	"strings"
	"testing"
)

// startRelay starts a relay in front of a socket that never answers.
func (p program) startRelay(t *testing.T, flags string) *server {
	sink, err := net.ListenPacket("udp", "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { _ = sink.Close() })
	return p.start(t, fmt.Sprintf("relay --listen 127.0.0.1:0 --to %v %s", sink.LocalAddr(), flags))
}

// relayRequests are made in this order. Only the names count in an answer that is timed.
var relayRequests = []struct {
	method, route, body string
	timed               bool
}{
	{method: http.MethodGet, route: "/"},
	{method: http.MethodGet, route: "/panel.js"},
	{method: http.MethodGet, route: "/healthz"},
	{method: http.MethodGet, route: "/settings"},
	{method: http.MethodPut, route: "/settings", body: `{"loss": "30%", "burst": 4, "back_delay": 0.025}`},
	{method: http.MethodPut, route: "/settings", body: `{"rate": 2e6, "queue": "50ms", "police": true, "delay": null}`},
	{method: http.MethodPut, route: "/settings", body: `{"back_fade": "500ms,50ms,60%", "back_loss": 1}`},
	{method: http.MethodPut, route: "/settings", body: `{"loss": 0.1, "no_such_setting": 1}`},
	{method: http.MethodPut, route: "/settings", body: `{"trace": "losses.txt"}`},
	{method: http.MethodGet, route: "/settings"},
	{method: http.MethodPost, route: "/outage", body: `{"seconds": 0.01}`},
	{method: http.MethodPost, route: "/outage", body: `{"seconds": 0}`},
	{method: http.MethodGet, route: "/counts", timed: true},
	{method: http.MethodGet, route: "/metrics"},
}

// steered returns how a program's relay answers the requests, and the names of its metrics.
func steered(t *testing.T, p program) fields {
	relay := p.startRelay(t, "--delay 5ms --http 127.0.0.1:0 --control")
	f := fields{}
	for i, r := range relayRequests {
		what := fmt.Sprintf("request %d, %s %s ", i, r.method, r.route)
		kind, body := ask(t, r.method, relay.url()+r.route, r.body)
		f[what] = kind
		if !strings.HasSuffix(kind, "application/json") {
			continue
		}
		answer := parse(t, body)
		if r.timed {
			answer = answer.names()
		}
		for path, value := range answer {
			f[what+path] = value
		}
	}
	_, metrics := get(t, relay.url()+"/metrics")
	for line := range strings.Lines(string(metrics)) {
		if series, _, _ := strings.Cut(line, " "); strings.HasPrefix(series, "vlsf_") {
			f[series] = ""
		}
	}
	p.output(t, "health "+strings.TrimPrefix(relay.url(), "http://"))
	return f
}

func TestTheRelaysRoutesAndMetricsStay(t *testing.T) {
	onlyLaterReleases(t)
	workspace(t)
	want := steered(t, released)
	if len(want.only(`PUT /settings \.loss$`)) == 0 || len(want.only(`^vlsf_relay_`)) == 0 {
		t.Fatalf("the release's settings and metrics were not read: %v", want)
	}
	want.keepsValues(t, "the relay", steered(t, current))
}
