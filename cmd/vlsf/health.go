package main

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/internal/view/web"
)

const (
	defaultHTTPPort = 8080
	// healthTimeout is within the timeout of a container's health check.
	healthTimeout = 2 * time.Second
)

func (a *app) healthCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "health ADDR",
		Short: "Ask a receiver or a relay whether it is well",
		Long: `Exits 0 if /healthz answers at the address of --http. It serves as the health
check of a container that holds nothing else.`,
		Example: "  vlsf health 127.0.0.1:8080",
		Args:    cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			host, _, _ := strings.Cut(strings.TrimPrefix(args[0], "http://"), "/")
			address, err := udp.ParseTarget(host, defaultHTTPPort)
			if err != nil {
				return err
			}
			a.started.Store(true)
			client := http.Client{Timeout: healthTimeout, Transport: &http.Transport{DisableKeepAlives: true}}
			response, err := client.Get("http://" + address.String() + "/healthz")
			if err != nil {
				return err
			}
			defer response.Body.Close()
			if response.StatusCode != http.StatusOK {
				return fmt.Errorf("%v answers with status %d", address, response.StatusCode)
			}
			return nil
		},
	}
}

func parseHTTPAddress(s string) (string, error) {
	address, err := udp.ParseAddress(s, defaultHTTPPort)
	return address.String(), err
}

func parsePageURL(s string) (*url.URL, error) {
	page, err := url.Parse(s)
	if err != nil || page.Scheme != "http" && page.Scheme != "https" || page.Host == "" {
		return nil, errors.New("give the address as a browser takes it: write for instance http://127.0.0.1:8081")
	}
	return page, nil
}

// serveHTTP does nothing without an address.
func (a *app) serveHTTP(address string, handler func() http.Handler) (stop func(), err error) {
	if address == "" {
		return func() {}, nil
	}
	local, stop, err := web.Serve(address, handler())
	if err == nil {
		fmt.Fprintf(a.stderr, "Serving http://%v/\n", local)
	}
	return stop, err
}
