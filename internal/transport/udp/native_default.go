//go:build !linux

package udp

import (
	"net"
	"net/netip"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// controlSize holds the one control message that is asked for, the local address.
const controlSize = 128

type batchScratch struct{}

// sourcePinning moves one datagram a call, and learns and sets the local address
// where golang.org/x/net can.
type sourcePinning struct {
	plain
	udp *net.UDPConn
	v4  bool
	oob [controlSize]byte
}

func native(conn *net.UDPConn, _ bool) packetIO {
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(forbidFragments)
	}
	local, _ := conn.LocalAddr().(*net.UDPAddr)
	p := &sourcePinning{plain: plain{conn: conn}, udp: conn, v4: local.IP.To4() != nil}
	var err error
	if p.v4 {
		err = ipv4.NewPacketConn(conn).SetControlMessage(ipv4.FlagDst, true)
	} else {
		err = ipv6.NewPacketConn(conn).SetControlMessage(ipv6.FlagDst, true)
	}
	if err != nil || !local.IP.IsUnspecified() {
		return &p.plain
	}
	return p
}

func (p *sourcePinning) read(packets []Packet) ([]Packet, error) {
	n, oobSize, _, from, err := p.udp.ReadMsgUDPAddrPort(p.buf[:], p.oob[:])
	if err != nil {
		return nil, err
	}
	path := Path{Remote: Unmapped(from), Local: p.localAddress(p.oob[:oobSize])}
	return append(packets, Packet{Data: p.buf[:n], Path: path}), nil
}

// localAddress returns the address that a datagram was sent to, or an invalid one.
func (p *sourcePinning) localAddress(oob []byte) netip.Addr {
	var (
		info4 ipv4.ControlMessage
		info6 ipv6.ControlMessage
		local netip.Addr
	)
	switch {
	case p.v4 && info4.Parse(oob) == nil:
		local, _ = netip.AddrFromSlice(info4.Dst)
	case info6.Parse(oob) == nil:
		local, _ = netip.AddrFromSlice(info6.Dst)
	}
	return local.Unmap()
}

func (p *sourcePinning) write(b *Batch, first int, to Path) (int, error) {
	if !to.Local.IsValid() {
		return p.plain.write(b, first, to)
	}
	oob := (&ipv6.ControlMessage{Src: to.Local.AsSlice()}).Marshal()
	if to.Local.Is4() {
		oob = (&ipv4.ControlMessage{Src: to.Local.AsSlice()}).Marshal()
	}
	if _, _, err := p.udp.WriteMsgUDPAddrPort(b.datagram(first), oob, to.Remote); err != nil {
		return p.plain.write(b, first, to) // Not every system takes a source on a dual-stack socket.
	}
	return 1, nil
}
