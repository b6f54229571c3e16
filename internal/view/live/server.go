package live

import (
	"bytes"
	"embed"
	"html/template"
	"io"
	"net"
	"net/http"
	"strconv"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"

	"github.com/st-rlfc/vlsf/internal/view/report"
)

// Limits on viewers, who need no token.
const (
	mostConnections = 64
	mostHeaderBytes = 16 << 10
	readTimeout     = 10 * time.Second
	// writeTimeout includes the wait for other viewers' pages to be drawn.
	writeTimeout = 30 * time.Second
)

// contentPolicy lets the page load nothing but its own script and updates.
const contentPolicy = "default-src 'none'; script-src 'self'; connect-src 'self'; " +
	"style-src 'unsafe-inline'; img-src data:"

//go:embed live.html live.js
var files embed.FS

// Health returns a handler that serves /healthz alone.
func Health() *http.ServeMux {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
	return mux
}

// Handler serves the page, /metrics and /healthz.
func (b *Board) Handler() http.Handler {
	p := &pages{board: b, templates: template.Must(report.Templates().ParseFS(files, "live.html"))}
	mux := Health()
	mux.Handle("GET /metrics", promhttp.HandlerFor(b.registry(), promhttp.HandlerOpts{}))
	mux.Handle("GET /live.js", http.FileServerFS(files))
	mux.HandleFunc("GET /{$}", p.serve("live.html"))
	mux.HandleFunc("GET /runs", p.serve("runs"))
	return mux
}

// Serve serves HTTP on a TCP address until stop is called.
func Serve(address string, handler http.Handler) (local net.Addr, stop func(), err error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, nil, err
	}
	server := &http.Server{
		Handler:        handler,
		ReadTimeout:    readTimeout,
		WriteTimeout:   writeTimeout,
		MaxHeaderBytes: mostHeaderBytes,
	}
	go func() { _ = server.Serve(netutil.LimitListener(listener, mostConnections)) }()
	return listener.Addr(), func() { _ = server.Close() }, nil
}

// pages draws for one viewer at a time, so that viewers cannot take more than a core from the runs.
type pages struct {
	board     *Board
	templates *template.Template
	drawing   sync.Mutex
}

func (p *pages) serve(name string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		id, _ := strconv.Atoi(r.URL.Query().Get("run"))
		var page bytes.Buffer
		p.drawing.Lock()
		err := p.templates.ExecuteTemplate(&page, name, p.board.page(id))
		p.drawing.Unlock()
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Cache-Control", "no-store")
		w.Header().Set("Content-Security-Policy", contentPolicy)
		_, _ = page.WriteTo(w)
	}
}
