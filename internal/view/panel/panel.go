// Package panel shows a relay over HTTP, and lets its user steer it.
package panel

import (
	"embed"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/st-rlfc/vlsf/internal/relay"
	"github.com/st-rlfc/vlsf/internal/relay/settings"
	"github.com/st-rlfc/vlsf/internal/view/summary"
	"github.com/st-rlfc/vlsf/internal/view/web"
)

const (
	// mostBodyBytes is many times the size of all settings together.
	mostBodyBytes = 64 << 10
	longestOutage = time.Hour
)

// contentPolicy lets only pages of this machine, such as a receiver's live page, put the panel in a frame.
const contentPolicy = web.ContentPolicy + "; frame-ancestors 'self' http://127.0.0.1:* http://localhost:*"

//go:embed panel.html panel.js
var files embed.FS

// Panel is the HTTP side of a relay.
type Panel struct {
	Relay    *relay.Relay
	Steering *settings.Steering
	// Control turns on the page and its routes.
	Control bool
	// Address is where the panel listens, as the user gave it.
	Address string
}

// Handler serves /metrics and /healthz, and under control the rest.
func (p Panel) Handler() http.Handler {
	mux := web.Mux(prometheus.CollectorFunc(p.collect))
	if !p.Control {
		return mux
	}
	for route, handler := range map[string]http.HandlerFunc{
		"GET /{$}":      serveFile("panel.html"),
		"GET /panel.js": serveFile("panel.js"),
		"GET /settings": p.getSettings,
		"PUT /settings": p.putSettings,
		"POST /outage":  p.postOutage,
		"GET /counts":   p.getCounts,
	} {
		mux.Handle(route, guard(p.Address, handler))
	}
	return mux
}

func serveFile(name string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Security-Policy", contentPolicy)
		http.ServeFileFS(w, r, files, name)
	}
}

func (p Panel) getSettings(w http.ResponseWriter, _ *http.Request) {
	answer(w, http.StatusOK, p.Steering.Current())
}

func (p Panel) putSettings(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, mostBodyBytes))
	if err == nil {
		err = p.Steering.ChangeByJSON(body)
	}
	if err != nil {
		refuse(w, http.StatusBadRequest, err)
		return
	}
	p.getSettings(w, r)
}

// postOutage ends the outage by itself, so that a page which is closed meanwhile does not leave the link down.
func (p Panel) postOutage(w http.ResponseWriter, r *http.Request) {
	var outage struct{ Seconds float64 }
	err := json.NewDecoder(http.MaxBytesReader(w, r.Body, mostBodyBytes)).Decode(&outage)
	if err != nil || outage.Seconds <= 0 || outage.Seconds > longestOutage.Seconds() {
		err := fmt.Errorf(`an outage lasts up to %v: send for instance {"seconds": 2}`, longestOutage)
		refuse(w, http.StatusBadRequest, err)
		return
	}
	p.Relay.Interrupt(time.Duration(outage.Seconds * float64(time.Second)))
	w.WriteHeader(http.StatusNoContent)
}

func (p Panel) getCounts(w http.ResponseWriter, _ *http.Request) {
	counts, current := p.Relay.Counts(), p.Steering.Current()
	counts.Changes = p.Steering.Changes()
	counts.Forward.Impairments = summary.Impairments(current.Forward)
	counts.Back.Impairments = summary.Impairments(current.Back)
	answer(w, http.StatusOK, counts)
}

func refuse(w http.ResponseWriter, status int, cause error) {
	answer(w, status, map[string]string{"error": cause.Error()})
}

func answer[T any](w http.ResponseWriter, status int, body T) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	_ = encoder.Encode(body) // It fails only if the client has gone.
}
