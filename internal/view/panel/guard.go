package panel

import (
	"errors"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

var (
	errForeignHost = errors.New("the request is for a foreign host name: " +
		"use an IP address, localhost, or the name that the relay listens on")
	errForeignOrigin = errors.New("the request comes from a page of another origin")
)

// guard keeps other sites that are open in the user's browser from reading or steering the relay.
func guard(listenAddress string, next http.Handler) http.Handler {
	ownName := hostOf(listenAddress)
	crossOrigin := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		origin := r.Header.Get("Origin")
		switch {
		case !isOwnHost(hostOf(r.Host), ownName):
			refuse(w, http.StatusForbidden, errForeignHost)
		case origin != "" && origin != "http://"+r.Host, crossOrigin.Check(r) != nil:
			refuse(w, http.StatusForbidden, errForeignOrigin)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// isOwnHost refuses any name that a stranger could point at this machine, which is called DNS rebinding.
func isOwnHost(host, ownName string) bool {
	_, err := netip.ParseAddr(host)
	return err == nil || host == "localhost" || host != "" && host == ownName
}

func hostOf(address string) string { return strings.ToLower((&url.URL{Host: address}).Hostname()) }
