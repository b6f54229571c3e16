package udp

import (
	"encoding/binary"
	"net"
	"net/netip"
	"strconv"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// controlInfo is what the kernel says beside a datagram.
type controlInfo struct {
	local     netip.Addr
	segment   int
	overflows uint32
	arrived   time.Time
}

func parseControl(oob []byte) (info controlInfo) {
	for len(oob) >= unix.SizeofCmsghdr {
		h, data, rest, err := unix.ParseOneSocketControlMessage(oob)
		if err != nil {
			break
		}
		switch [2]int32{h.Level, h.Type} {
		case [2]int32{unix.IPPROTO_UDP, unix.UDP_GRO}:
			info.segment = int(binary.NativeEndian.Uint32(data))
		case [2]int32{unix.SOL_SOCKET, unix.SO_RXQ_OVFL}:
			info.overflows = binary.NativeEndian.Uint32(data)
		case [2]int32{unix.SOL_SOCKET, unix.SO_TIMESTAMPNS_NEW}:
			info.arrived = time.Unix(int64(binary.NativeEndian.Uint64(data)), int64(binary.NativeEndian.Uint64(data[8:])))
		case [2]int32{unix.IPPROTO_IP, unix.IP_PKTINFO}:
			info.local = netip.AddrFrom4([4]byte(data[4:]))
		case [2]int32{unix.IPPROTO_IPV6, unix.IPV6_PKTINFO}:
			info.local = netip.AddrFrom16([16]byte(data)).Unmap()
		}
		oob = rest
	}
	return info
}

// appendControl adds a zeroed control message within oob's capacity, and returns its data too.
func appendControl(oob []byte, level, kind int32, size int) (all, data []byte) {
	all = oob[:len(oob)+unix.CmsgSpace(size)]
	message := all[len(oob):]
	clear(message)
	h := (*unix.Cmsghdr)(unsafe.Pointer(&message[0]))
	h.Level, h.Type = level, kind
	h.SetLen(unix.CmsgLen(size))
	return all, message[unix.CmsgLen(0):]
}

func appendSegment(oob []byte, size int) []byte {
	oob, data := appendControl(oob, unix.IPPROTO_UDP, unix.UDP_SEGMENT, 2)
	binary.NativeEndian.PutUint16(data, uint16(size))
	return oob
}

func appendSource(oob []byte, source netip.Addr, v6 bool) []byte {
	var data []byte
	switch {
	case source.IsValid() && v6:
		oob, data = appendControl(oob, unix.IPPROTO_IPV6, unix.IPV6_PKTINFO, unix.SizeofInet6Pktinfo)
		*(*[16]byte)(data) = source.As16()
	case source.Is4():
		oob, data = appendControl(oob, unix.IPPROTO_IP, unix.IP_PKTINFO, unix.SizeofInet4Pktinfo)
		*(*[4]byte)(data[4:]) = source.As4()
	}
	return oob
}

func portBytes(name *unix.RawSockaddrInet6) []byte { return (*[2]byte)(unsafe.Pointer(&name.Port))[:] }

func parseName(name *unix.RawSockaddrInet6) netip.AddrPort {
	addr := netip.AddrFrom16(name.Addr).Unmap()
	if name.Family == unix.AF_INET {
		addr = netip.AddrFrom4((*unix.RawSockaddrInet4)(unsafe.Pointer(name)).Addr)
	} else if name.Scope_id != 0 {
		addr = addr.WithZone(strconv.Itoa(int(name.Scope_id)))
	}
	return netip.AddrPortFrom(addr, binary.BigEndian.Uint16(portBytes(name)))
}

func makeName(to netip.AddrPort, v6 bool, zone *zoneCache) (name unix.RawSockaddrInet6, size uint32) {
	binary.BigEndian.PutUint16(portBytes(&name), to.Port())
	if !v6 && to.Addr().Is4() {
		name.Family = unix.AF_INET
		(*unix.RawSockaddrInet4)(unsafe.Pointer(&name)).Addr = to.Addr().As4()
		return name, unix.SizeofSockaddrInet4
	}
	name.Family, name.Addr, name.Scope_id = unix.AF_INET6, to.Addr().As16(), zone.lookUp(to.Addr().Zone())
	return name, unix.SizeofSockaddrInet6
}

// zoneCache remembers the interface index of the last IPv6 zone.
type zoneCache struct {
	zone  string
	index int
}

func (c *zoneCache) lookUp(zone string) uint32 {
	if zone != c.zone {
		c.zone = zone
		c.index, _ = strconv.Atoi(zone)
		if device, err := net.InterfaceByName(zone); err == nil {
			c.index = device.Index
		}
	}
	return uint32(c.index)
}
