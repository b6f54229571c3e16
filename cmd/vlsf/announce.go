package main

import (
	"fmt"
	"net"
	"net/netip"
	"runtime"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
)

// announce prints where the receiver listens, and the command that reaches it.
func (a *app) announce(local net.Addr, f *receiveFlags) {
	var token string
	if f.madeToken {
		token = f.config.Token
	}
	commands := commandsToPaste(runtime.GOOS, "vlsf send %s", reachable(local), token)
	fmt.Fprintf(a.stderr, "Listening on UDP %v. To measure, run:\n%s", local, commands)
	if f.config.Store != nil {
		fmt.Fprintln(a.stderr, "To send files, add their names.")
	}
	if f.config.NoAuth {
		fmt.Fprintln(a.stderr, "Anyone who can reach the port is served (--no-auth).")
	}
}

// announceOffer prints where a sender waits, and the command that fetches its files.
func (a *app) announceOffer(local net.Addr, token string, madeToken bool) {
	if !madeToken {
		token = ""
	}
	commands := commandsToPaste(runtime.GOOS, "vlsf receive --from %s --dir .", reachable(local), token)
	fmt.Fprintf(a.stderr, "Waiting on UDP %v. To receive the files, run:\n%s", local, commands)
}

// reachable returns a socket's address as another host can dial it.
func reachable(local net.Addr) string {
	addr, _ := netip.ParseAddrPort(local.String())
	target := udp.Address{Host: addr.Addr().String(), Port: addr.Port()}
	if addr.Addr().IsUnspecified() {
		target.Host = likelyHost()
	}
	return target.String()
}

// commandsToPaste puts an address into a command's format. Windows has two shells of its own, and the
// other end may run elsewhere. The token is empty, or consists of letters and digits.
func commandsToPaste(system, format, address, token string) string {
	posix := fmt.Sprintf(format, text.Shell(address))
	if token != "" {
		posix = tokenVariable + "=" + token + " " + posix
	}
	if system != "windows" {
		return "  " + posix + "\n"
	}
	command := fmt.Sprintf(format, `"`+address+`"`)
	if token == "" {
		return "  " + command + "\n"
	}
	return fmt.Sprintf("in PowerShell\n  $env:%s = \"%s\"; %s\n", tokenVariable, token, command) +
		fmt.Sprintf("in cmd\n  set \"%s=%s\" && %s\n", tokenVariable, token, command) +
		fmt.Sprintf("on Linux or macOS\n  %s\n", posix)
}

// likelyHost returns an address of this host that others may be able to reach.
func likelyHost() string {
	addrs, _ := net.InterfaceAddrs()
	for _, addr := range addrs {
		if prefix, err := netip.ParsePrefix(addr.String()); err == nil && prefix.Addr().IsGlobalUnicast() {
			return prefix.Addr().String()
		}
	}
	return "localhost"
}
