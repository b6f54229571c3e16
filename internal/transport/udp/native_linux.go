package udp

import (
	"errors"
	"net"
	"sync/atomic"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	readSlots   = 16 // buffers that one recvmmsg may fill
	writeSlots  = 64 // messages in one sendmmsg
	maxSegments = 64 // datagrams in one offloaded train
	maxTrain    = 65000
)

// mmsghdr is struct mmsghdr.
type mmsghdr struct {
	unix.Msghdr
	size uint32
}

// envelope is the memory that one mmsghdr points to.
type envelope struct {
	iov     unix.Iovec
	control [192]byte
	name    unix.RawSockaddrInet6
}

// call is one recvmmsg or sendmmsg. It keeps its callback so that making it
// allocates nothing.
type call struct {
	trap     uintptr
	headers  []mmsghdr
	done     int
	errno    syscall.Errno
	callback func(fd uintptr) bool
}

func (c *call) run(wait func(func(uintptr) bool) error) error {
	if c.callback == nil {
		c.callback = c.try
	}
	if err := wait(c.callback); err != nil {
		return err
	}
	if c.errno != 0 {
		return c.errno
	}
	return nil
}

func (c *call) try(fd uintptr) bool {
	for {
		n, _, errno := unix.Syscall6(c.trap, fd, uintptr(unsafe.Pointer(&c.headers[0])), uintptr(len(c.headers)), 0, 0, 0)
		if errno != unix.EINTR {
			c.done, c.errno = int(n), errno
			return errno != unix.EAGAIN
		}
	}
}

// batched moves many datagrams a call, with GSO and GRO while they work.
type batched struct {
	raw    syscall.RawConn
	v6     bool
	buffer int
	gso    atomic.Bool

	// The rest belongs to the reader.
	reading   call
	headers   [readSlots]mmsghdr
	envelopes [readSlots]envelope
	data      []byte
	overflows uint32 // the kernel's count, in which a whole train counts once
	drops     uint64
	trains    bool // whether a train has arrived in one piece
}

func native(conn *net.UDPConn, offload bool) transfer {
	raw, err := conn.SyscallConn()
	if err != nil {
		return &plain{conn: conn}
	}
	local, _ := conn.LocalAddr().(*net.UDPAddr)
	s := &batched{raw: raw, buffer: assumedBuffer}
	_ = raw.Control(func(fd uintptr) { s.configure(int(fd), local.IP.IsUnspecified(), offload) })
	s.reading = call{trap: unix.SYS_RECVMMSG}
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
	if size, err := unix.GetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF); err == nil {
		s.buffer = size
	}
}

func (s *batched) bufferSize() int { return s.buffer }

func (s *batched) stamp() {
	_ = s.raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS_NEW, 1) })
}

// grow makes room to read more buffers at once, so that a quiet socket stays small.
func (s *batched) grow(slots int) {
	s.data, s.reading.headers = make([]byte, slots*maxDatagram), s.headers[:slots]
}

func (s *batched) read(packets []Packet) ([]Packet, error) {
	if slots := len(s.reading.headers); s.reading.done == slots && slots < readSlots {
		s.grow(2 * slots)
	}
	for i := range s.reading.headers {
		e := &s.envelopes[i]
		e.point(&s.headers[i], s.data[i*maxDatagram:][:maxDatagram], unix.SizeofSockaddrInet6, len(e.control))
	}
	if err := s.reading.run(s.raw.Read); err != nil {
		return nil, err
	}
	for i, h := range s.headers[:s.reading.done] {
		e, data := &s.envelopes[i], s.data[i*maxDatagram:][:h.size]
		info := parseControl(e.control[:h.Controllen])
		s.trains = s.trains || info.segment > 0
		s.countDrops(info.overflows)
		packet := Packet{Path: Path{Remote: parseName(&e.name), Local: info.local}, Drops: s.drops, stamp: info.arrived}
		for info.segment > 0 && len(data) > info.segment {
			packet.Data, data = data[:info.segment], data[info.segment:]
			packets = append(packets, packet)
		}
		packet.Data = data
		packets = append(packets, packet)
	}
	return packets, nil
}

func (s *batched) countDrops(overflows uint32) {
	if more := int32(overflows - s.overflows); more > 0 {
		s.overflows = overflows
		if s.drops += uint64(more); s.trains {
			s.drops += uint64(more) * (maxSegments - 1)
		}
	}
}

func (e *envelope) point(h *mmsghdr, data []byte, nameSize uint32, controlSize int) {
	e.iov.Base = unsafe.SliceData(data)
	e.iov.SetLen(len(data))
	h.Msghdr = unix.Msghdr{Name: (*byte)(unsafe.Pointer(&e.name)), Namelen: nameSize, Iov: &e.iov, Iovlen: 1, Control: &e.control[0]}
	h.SetControllen(controlSize)
}

// batchScratch is what a Batch needs in order to be sent.
type batchScratch struct {
	writing   call
	headers   []mmsghdr
	envelopes []envelope
	counts    []int
	zone      zoneCache
}

func (s *batched) write(b *Batch, first int, to Path) (int, error) {
	w, gso := &b.sys, s.gso.Load()
	if slots := min(writeSlots, b.Len()); len(w.headers) < slots {
		w.headers, w.envelopes = make([]mmsghdr, slots), make([]envelope, slots)
	}
	name, nameSize := makeName(to.Remote, s.v6, &w.zone)
	w.counts = w.counts[:0]
	for next := first; next < b.Len() && len(w.counts) < writeSlots; {
		count, e := 1, &w.envelopes[len(w.counts)]
		control := appendSource(e.control[:0], to.Local, s.v6)
		if gso {
			count = b.train(next)
		}
		if count > 1 {
			control = appendSegment(control, len(b.span(next, next+1)))
		}
		e.name = name
		e.point(&w.headers[len(w.counts)], b.span(next, next+count), nameSize, len(control))
		w.counts = append(w.counts, count)
		next += count
	}
	w.writing.trap, w.writing.headers = unix.SYS_SENDMMSG, w.headers[:len(w.counts)]
	if err := w.writing.run(s.raw.Write); err != nil {
		if w.counts[0] > 1 && (errors.Is(err, unix.EIO) || errors.Is(err, unix.EINVAL) || tooLarge(err)) {
			s.gso.Store(false)
			return 0, nil
		}
		return w.counts[0], err
	}
	sent := 0
	for _, count := range w.counts[:w.writing.done] {
		sent += count
	}
	return sent, nil
}

// train returns how many datagrams from first on can leave as one: all of one
// size, except that the last may be shorter.
func (b *Batch) train(first int) int {
	size, count := len(b.span(first, first+1)), 1
	for next := first + 1; next < b.Len() && count < maxSegments && (count+1)*size <= maxTrain; next++ {
		following := b.ends[next] - b.ends[next-1]
		if following > size || following == 0 {
			break
		}
		if count++; following < size {
			break
		}
	}
	return count
}
