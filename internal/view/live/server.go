package live

import (
	"bytes"
	"embed"
	"html/template"
	"net/http"
	"net/url"
	"strconv"
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/st-rlfc/vlsf/internal/view/report"
	"github.com/st-rlfc/vlsf/internal/view/web"
)

//go:embed live.html live.js
var files embed.FS

// Handler serves the page, /metrics and /healthz. The page has a relay's page beside it, unless that is nil.
func (b *Board) Handler(relayPage *url.URL) http.Handler {
	p := &pages{
		board:     b,
		templates: template.Must(report.Templates().ParseFS(files, "live.html")),
		policy:    web.ContentPolicy,
		relayPage: relayPage,
	}
	if relayPage != nil {
		p.policy += "; frame-src " + relayPage.Scheme + "://" + relayPage.Host
	}
	mux := web.Mux(prometheus.CollectorFunc(b.collect))
	mux.Handle("GET /live.js", http.FileServerFS(files))
	mux.HandleFunc("GET /{$}", p.serve("live.html"))
	mux.HandleFunc("GET /runs", p.serve("runs"))
	return mux
}

// pages draws for one viewer at a time, so that viewers cannot take more than a core from the runs.
type pages struct {
	board     *Board
	templates *template.Template
	policy    string
	relayPage *url.URL
	drawing   sync.Mutex
}

func (p *pages) serve(name string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		id, _ := strconv.Atoi(r.URL.Query().Get("run"))
		html, err := p.draw(name, id)
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("Content-Security-Policy", p.policy)
		_, _ = w.Write(html)
	}
}

func (p *pages) draw(name string, id int) ([]byte, error) {
	p.drawing.Lock()
	defer p.drawing.Unlock()
	content := p.board.page(id)
	content.RelayPage = p.relayPage
	var html bytes.Buffer
	err := p.templates.ExecuteTemplate(&html, name, content)
	return html.Bytes(), err
}
