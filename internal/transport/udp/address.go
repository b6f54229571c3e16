package udp

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
)

// Address is a host and a port as a user gave them. The host may be empty.
type Address struct {
	Host string
	Port uint16
}

// ParseAddress reads HOST, HOST:PORT, :PORT, an IPv6 address, or one in brackets
// with or without a port.
func ParseAddress(text string, defaultPort uint16) (Address, error) {
	a := Address{Host: text, Port: defaultPort}
	bare := strings.TrimSuffix(strings.TrimPrefix(text, "["), "]")
	switch {
	case isIP(bare):
		a.Host = bare
	case strings.Contains(text, ":"):
		host, port, err := splitHostPort(text)
		if err != nil {
			return a, err
		}
		a = Address{Host: host, Port: port}
	case isNumber(text):
		return a, fmt.Errorf("%q is a port without a host: write :%s or HOST:%[2]s", text, text)
	}
	return a, a.checkZone()
}

// isIP refuses a bracket, which netip would take for part of a zone.
func isIP(text string) bool {
	_, err := netip.ParseAddr(text)
	return err == nil && !strings.Contains(text, "]")
}

func isNumber(text string) bool {
	_, err := strconv.Atoi(text)
	return err == nil
}

func splitHostPort(text string) (host string, port uint16, err error) {
	host, digits, err := net.SplitHostPort(text)
	if err != nil {
		return "", 0, fmt.Errorf("%q is not an address: write HOST, HOST:4747 or [::1]:4747", text)
	}
	number, err := strconv.ParseUint(digits, 10, 16)
	if err != nil {
		return "", 0, fmt.Errorf("the port in %q is not a number up to 65535: write HOST:4747", text)
	}
	return host, uint16(number), nil
}

func (a Address) checkZone() error {
	ip, _ := netip.ParseAddr(a.Host)
	if ip.Is6() && ip.IsLinkLocalUnicast() && ip.Zone() == "" {
		return fmt.Errorf("the link-local address %s needs a zone, the interface to use: write %[1]s%%eth0", ip)
	}
	if ip.Zone() == "" || isNumber(ip.Zone()) {
		return nil
	}
	if _, err := net.InterfaceByName(ip.Zone()); err != nil {
		return fmt.Errorf("the zone %q is not an interface of this host", ip.Zone())
	}
	return nil
}

// ParseTarget is ParseAddress for an address to send to.
func ParseTarget(text string, defaultPort uint16) (Address, error) {
	a, err := ParseAddress(text, defaultPort)
	if a.Host == "" {
		a.Host = "localhost"
	}
	if err == nil && (a.Port == 0 || text == "") {
		err = fmt.Errorf("%q cannot be sent to: write HOST:4747", text)
	}
	return a, err
}

func (a Address) String() string { return net.JoinHostPort(a.Host, strconv.Itoa(int(a.Port))) }

// Resolver finds the IP addresses of a name. *net.Resolver is one.
type Resolver interface {
	LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error)
}

// Resolve returns at least one address. A nil resolver means the system's.
func (a Address) Resolve(ctx context.Context, resolver Resolver) ([]netip.AddrPort, error) {
	if ip, err := netip.ParseAddr(a.Host); err == nil {
		return []netip.AddrPort{netip.AddrPortFrom(ip.Unmap(), a.Port)}, nil
	}
	if resolver == nil {
		resolver = net.DefaultResolver
	}
	ips, err := resolver.LookupNetIP(ctx, "ip", a.Host)
	if err == nil && len(ips) == 0 {
		err = fmt.Errorf("%s has no address", a.Host)
	}
	targets := make([]netip.AddrPort, len(ips))
	for i, ip := range ips {
		targets[i] = netip.AddrPortFrom(ip.Unmap(), a.Port)
	}
	return targets, err
}

// Network returns the network of a socket that can reach target.
func Network(target netip.AddrPort) string {
	if target.Addr().Is4() {
		return "udp4"
	}
	return "udp6"
}
