package udp

import (
	"errors"
	"net"
	"runtime"
	"syscall"
)

// plain moves one datagram a call over any net.PacketConn.
type plain struct {
	conn net.PacketConn
	buf  [maxDatagram]byte
}

func (p *plain) read(packets []Packet) ([]Packet, error) {
	n, from, err := p.conn.ReadFrom(p.buf[:])
	if err != nil {
		return nil, err
	}
	addr, _ := from.(*net.UDPAddr)
	path := Path{Remote: Unmapped(addr.AddrPort())}
	return append(packets, Packet{Data: p.buf[:n], Path: path}), nil
}

func (p *plain) write(b *Batch, first int, to Path) (int, error) {
	_, err := p.conn.WriteTo(b.datagram(first), net.UDPAddrFromAddrPort(to.Remote))
	return 1, err
}

func (*plain) stamp() {}

func tooLarge(err error) bool {
	const wsaEMSGSIZE = syscall.Errno(10040)
	return errors.Is(err, syscall.EMSGSIZE) || runtime.GOOS == "windows" && errors.Is(err, wsaEMSGSIZE)
}
