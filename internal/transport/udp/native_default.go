//go:build !linux

package udp

import (
	"net"
	"net/netip"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

type batchScratch struct{}

// pinned moves one datagram a call, and learns and sets the local address
// where golang.org/x/net can.
type pinned struct {
	plain
	udp *net.UDPConn
	v4  bool
	oob [128]byte
}

func native(conn *net.UDPConn, _ bool) transfer {
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(forbidFragments)
	}
	local, _ := conn.LocalAddr().(*net.UDPAddr)
	p := &pinned{plain: plain{conn: conn}, udp: conn, v4: local.IP.To4() != nil}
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

func (p *pinned) read(packets []Packet) ([]Packet, error) {
	n, oobSize, _, from, err := p.udp.ReadMsgUDPAddrPort(p.buf[:], p.oob[:])
	if err != nil {
		return nil, err
	}
	var (
		info4 ipv4.ControlMessage
		info6 ipv6.ControlMessage
		local netip.Addr
	)
	if p.v4 && info4.Parse(p.oob[:oobSize]) == nil {
		local, _ = netip.AddrFromSlice(info4.Dst)
	} else if info6.Parse(p.oob[:oobSize]) == nil {
		local, _ = netip.AddrFromSlice(info6.Dst)
	}
	return append(packets, Packet{Data: p.buf[:n], Path: Path{Remote: Unmapped(from), Local: local.Unmap()}}), nil
}

func (p *pinned) write(b *Batch, first int, to Path) (int, error) {
	if !to.Local.IsValid() {
		return p.plain.write(b, first, to)
	}
	oob := (&ipv6.ControlMessage{Src: to.Local.AsSlice()}).Marshal()
	if to.Local.Is4() {
		oob = (&ipv4.ControlMessage{Src: to.Local.AsSlice()}).Marshal()
	}
	if _, _, err := p.udp.WriteMsgUDPAddrPort(b.span(first, first+1), oob, to.Remote); err != nil {
		return p.plain.write(b, first, to) // Not every system takes a source on a dual-stack socket.
	}
	return 1, nil
}
