// Package web is what the HTTP servers of a receiver and a relay share.
package web

import (
	"io"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"
)

// Limits on viewers, who need no token.
const (
	mostConnections = 64
	mostHeaderBytes = 16 << 10
	readTimeout     = 10 * time.Second
	// writeTimeout includes the wait for other viewers' pages to be drawn.
	writeTimeout = 30 * time.Second
)

// ContentPolicy lets a page load nothing but its own script and updates.
const ContentPolicy = "default-src 'none'; script-src 'self'; connect-src 'self'; " +
	"style-src 'unsafe-inline'; img-src data:"

// Metric describes one of a server's metrics.
func Metric(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc(name, help, labels, nil)
}

// Mux serves /healthz, and at /metrics a server's own metrics with those of Go and the process.
func Mux(own prometheus.Collector) *http.ServeMux {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		own,
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "ok\n") })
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
