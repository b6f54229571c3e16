package udp

import (
	"net"
	"sync/atomic"
	"syscall"

	"golang.org/x/sys/unix"
)

const (
	readSlots   = 16    // buffers that one recvmmsg may fill
	writeSlots  = 64    // messages in one sendmmsg
	maxSegments = 64    // datagrams in one offloaded train, which is the kernel's limit
	maxTrain    = 65000 // bytes in one, which must fit an IP packet
)

// batched moves many datagrams a call, with GSO and GRO while they work.
type batched struct {
	raw syscall.RawConn
	v6  bool
	gso atomic.Bool
	// trainPassed says that the latest train was sent, so that offload is known to work.
	trainPassed atomic.Bool
	sendBuffer  int

	// The rest belongs to the reader.
	reading   mmsgCall
	headers   [readSlots]mmsghdr
	storage   [readSlots]mmsgStorage
	data      []byte
	overflows uint32 // the kernel's count, in which a whole train counts once
	drops     uint64
	trains    bool // whether a train has arrived in one piece
}

func native(conn *net.UDPConn, offload bool) packetIO {
	raw, err := conn.SyscallConn()
	if err != nil {
		return &plain{conn: conn}
	}
	local, _ := conn.LocalAddr().(*net.UDPAddr)
	s := &batched{raw: raw}
	_ = raw.Control(func(fd uintptr) { s.configure(int(fd), local.IP.IsUnspecified(), offload) })
	s.reading = mmsgCall{trap: unix.SYS_RECVMMSG}
	s.grow(1)
	return s
}

// configure sets options as far as the kernel and the socket's family take them.
func (s *batched) configure(fd int, wildcard, offload bool) {
	set := func(level, option, value int) { _ = unix.SetsockoptInt(fd, level, option, value) }
	family, _ := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_DOMAIN)
	s.v6 = family == unix.AF_INET6
	set(unix.IPPROTO_IP, unix.IP_MTU_DISCOVER, unix.IP_PMTUDISC_DO)
	set(unix.IPPROTO_IPV6, unix.IPV6_MTU_DISCOVER, unix.IPV6_PMTUDISC_DO)
	set(unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1)
	if wildcard && s.v6 {
		set(unix.IPPROTO_IPV6, unix.IPV6_RECVPKTINFO, 1)
	} else if wildcard {
		set(unix.IPPROTO_IP, unix.IP_PKTINFO, 1)
	}
	if offload {
		set(unix.IPPROTO_UDP, unix.UDP_GRO, 1)
		_, err := unix.GetsockoptInt(fd, unix.IPPROTO_UDP, unix.UDP_SEGMENT)
		s.gso.Store(err == nil)
	}
	s.sendBuffer, _ = unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_SNDBUF)
}

func (s *batched) stamp() {
	_ = s.raw.Control(func(fd uintptr) {
		_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS_NEW, 1)
	})
}

// grow makes room to read more buffers at once, so that a quiet socket stays small.
func (s *batched) grow(slots int) {
	s.data = make([]byte, slots*maxDatagram)
	s.reading.headers = s.headers[:slots]
}

func (s *batched) read(packets []Packet) ([]Packet, error) {
	if slots := len(s.reading.headers); s.reading.done == slots && slots < readSlots {
		s.grow(2 * slots)
	}
	for i := range s.reading.headers {
		buffer := s.data[i*maxDatagram:][:maxDatagram]
		s.storage[i].attach(&s.headers[i], buffer, unix.SizeofSockaddrInet6, controlSize)
	}
	if err := s.reading.run(s.raw.Read); err != nil {
		return nil, err
	}
	for i := range s.reading.done {
		packets = s.appendPackets(packets, i)
	}
	return packets, nil
}

// appendPackets appends what was read into a slot: one datagram, or those of a train.
func (s *batched) appendPackets(packets []Packet, slot int) []Packet {
	header, storage := &s.headers[slot], &s.storage[slot]
	info := parseControl(storage.control[:header.Controllen])
	s.trains = s.trains || info.segment > 0
	s.countDrops(info.overflows)
	packet := Packet{
		Path:  Path{Remote: parseSockaddr(&storage.name), Local: info.local},
		Drops: s.drops,
		stamp: info.arrived,
	}
	data := s.data[slot*maxDatagram:][:header.size]
	for info.segment > 0 && len(data) > info.segment {
		packet.Data = data[:info.segment]
		packets = append(packets, packet)
		data = data[info.segment:]
	}
	packet.Data = data
	return append(packets, packet)
}

// countDrops raises the bound on dropped datagrams. Once trains arrive, each overflow may have been a whole one.
func (s *batched) countDrops(overflows uint32) {
	more := int32(overflows - s.overflows)
	if more <= 0 {
		return
	}
	s.overflows = overflows
	if s.trains {
		s.drops += uint64(more) * maxSegments
	} else {
		s.drops += uint64(more)
	}
}
