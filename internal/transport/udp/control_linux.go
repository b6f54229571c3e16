package udp

import (
	"encoding/binary"
	"net/netip"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// inet4LocalOffset is where struct in_pktinfo holds the local address.
const inet4LocalOffset = unsafe.Offsetof(unix.Inet4Pktinfo{}.Spec_dst)

// controlInfo is what the kernel says beside a datagram.
type controlInfo struct {
	local     netip.Addr
	segment   int // the size of each datagram of a train, or zero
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
			seconds := binary.NativeEndian.Uint64(data)
			nanoseconds := binary.NativeEndian.Uint64(data[8:])
			info.arrived = time.Unix(int64(seconds), int64(nanoseconds))
		case [2]int32{unix.IPPROTO_IP, unix.IP_PKTINFO}:
			info.local = netip.AddrFrom4([4]byte(data[inet4LocalOffset:]))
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
	h.Level = level
	h.Type = kind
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
		*(*[4]byte)(data[inet4LocalOffset:]) = source.As4()
	}
	return oob
}
