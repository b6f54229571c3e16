package main

import (
	"encoding/binary"
	"fmt"
	"syscall"
	"time"
)

// An Ethernet frame starts with its destination, its source and its type.
const (
	groupBit        = 1 // in the destination's first byte
	lastAddressByte = 5
	etherTypeOffset = 12
	ethernetHeader  = 14
	etherTypeARP    = 0x0806
)

// runHub joins a0 to b1, b2 and so on, as a radio cell or a satellite beam would. All that a sends shares the
// uplink. A group's frame then reaches every host, and each loses it on its own. Hosts hear only a, not each other.
// Host i must have i as the last byte of its Ethernet address. It returns a function that reads the counters.
func runHub(uplink *wire, backs []*wire, ownLoss float64) (counts func() string) {
	a := openDevice("a0", syscall.IFF_TAP)
	toHosts := make([]chan<- packet, len(backs))
	for i, back := range backs {
		b := openDevice(fmt.Sprintf("b%d", i+1), syscall.IFF_TAP)
		toHosts[i] = b.deliver()
		toA := a.deliver()
		go b.eachPacket(func(frame []byte) {
			if due, arrives := offerFrame(back, frame); arrives {
				toA <- packet{frame, due}
			}
		})
	}
	go a.eachPacket(func(frame []byte) {
		due, arrives := offerFrame(uplink, frame)
		if !arrives {
			return
		}
		for i, toHost := range toHosts {
			if isFor(frame, i+1) && (isARP(frame) || uplink.rng.Float64() >= ownLoss) {
				toHost <- packet{frame, due}
			}
		}
	})
	return func() string { return hubCounts(uplink, backs) }
}

// offerFrame offers a wire the IP packet in a frame. ARP is never lost or delayed.
func offerFrame(w *wire, frame []byte) (due time.Time, arrives bool) {
	if isARP(frame) {
		return due, true
	}
	return w.offer(time.Now(), len(frame)-ethernetHeader)
}

func isARP(frame []byte) bool {
	return binary.BigEndian.Uint16(frame[etherTypeOffset:]) == etherTypeARP
}

// isFor reports whether a frame is addressed to a host or to a group.
func isFor(frame []byte, host int) bool {
	return frame[0]&groupBit != 0 || int(frame[lastAddressByte]) == host
}

func hubCounts(uplink *wire, backs []*wire) string {
	var packets, bytes int64
	for _, back := range backs {
		packets += back.offered.Load()
		bytes += back.bytes.Load()
	}
	return fmt.Sprintf("a>b: %v; b>a: %d packets, %d bytes", uplink, packets, bytes)
}
