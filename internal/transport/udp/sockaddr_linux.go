package udp

import (
	"encoding/binary"
	"net"
	"net/netip"
	"strconv"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A RawSockaddrInet6 holds either family here: it is the larger, and the port lies at the same offset.

func portBytes(name *unix.RawSockaddrInet6) []byte { return (*[2]byte)(unsafe.Pointer(&name.Port))[:] }

func parseSockaddr(name *unix.RawSockaddrInet6) netip.AddrPort {
	addr := netip.AddrFrom16(name.Addr).Unmap()
	if name.Family == unix.AF_INET {
		addr = netip.AddrFrom4((*unix.RawSockaddrInet4)(unsafe.Pointer(name)).Addr)
	} else if name.Scope_id != 0 {
		addr = addr.WithZone(strconv.Itoa(int(name.Scope_id)))
	}
	return netip.AddrPortFrom(addr, binary.BigEndian.Uint16(portBytes(name)))
}

func makeSockaddr(to netip.AddrPort, v6 bool, zone *zoneCache) (name unix.RawSockaddrInet6, size uint32) {
	binary.BigEndian.PutUint16(portBytes(&name), to.Port())
	if !v6 && to.Addr().Is4() {
		name.Family = unix.AF_INET
		(*unix.RawSockaddrInet4)(unsafe.Pointer(&name)).Addr = to.Addr().As4()
		return name, unix.SizeofSockaddrInet4
	}
	name.Family = unix.AF_INET6
	name.Addr = to.Addr().As16()
	name.Scope_id = zone.lookUp(to.Addr().Zone())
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
