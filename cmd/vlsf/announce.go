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
	addr, _ := netip.ParseAddrPort(local.String())
	target := udp.Address{Host: addr.Addr().String(), Port: addr.Port()}
	if addr.Addr().IsUnspecified() {
		target.Host = likelyHost()
	}
	var token string
	if f.madeToken {
		token = f.config.Token
	}
	commands := sendCommands(runtime.GOOS, target.String(), token)
	fmt.Fprintf(a.stderr, "Listening on UDP %v. To measure, run:\n%s", local, commands)
	if f.config.Store != nil {
		fmt.Fprintln(a.stderr, "To send files, add their names.")
	}
	if f.config.NoAuth {
		fmt.Fprintln(a.stderr, "Anyone who can reach the port is served (--no-auth).")
	}
}

// sendCommands returns the lines to paste. Windows has two shells of its own, and the
// sender may run elsewhere. The token is empty, or consists of letters and digits.
func sendCommands(system, address, token string) string {
	posix := "vlsf send " + text.Shell(address)
	if token != "" {
		posix = tokenVariable + "=" + token + " " + posix
	}
	if system != "windows" {
		return "  " + posix + "\n"
	}
	send := `vlsf send "` + address + `"`
	if token == "" {
		return "  " + send + "\n"
	}
	return fmt.Sprintf("in PowerShell\n  $env:%s = \"%s\"; %s\n", tokenVariable, token, send) +
		fmt.Sprintf("in cmd\n  set \"%s=%s\" && %s\n", tokenVariable, token, send) +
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
