package main

import (
	"bytes"
	"errors"
	"log"
	"syscall"
	"time"
	"unsafe"
)

const (
	mostInFlight  = 1 << 17
	largestPacket = 1 << 16
)

// device is the descriptor of a TUN or TAP device.
type device int

type packet struct {
	data []byte
	due  time.Time
}

// openDevice makes a device of the kind IFF_TUN or IFF_TAP.
func openDevice(name string, kind uint16) device {
	fd, err := syscall.Open("/dev/net/tun", syscall.O_RDWR, 0)
	if err != nil {
		log.Fatal(err)
	}
	request := struct {
		name  [syscall.IFNAMSIZ]byte
		flags uint16
		_     [22]byte
	}{flags: kind | syscall.IFF_NO_PI}
	copy(request.name[:], name)
	_, _, errno := syscall.Syscall(syscall.SYS_IOCTL, uintptr(fd), syscall.TUNSETIFF, uintptr(unsafe.Pointer(&request)))
	if errno != 0 {
		log.Fatalf("create %s: %v", name, errno)
	}
	return device(fd)
}

// eachPacket hands over a copy of every packet that the device sends, until reading fails.
func (d device) eachPacket(handle func([]byte)) {
	buffer := make([]byte, largestPacket)
	for {
		n, err := syscall.Read(int(d), buffer)
		if errors.Is(err, syscall.EINTR) {
			continue
		}
		if err != nil {
			return
		}
		handle(bytes.Clone(buffer[:n]))
	}
}

// deliver returns a queue whose packets are written to the device in order, each when it is due.
func (d device) deliver() chan<- packet {
	inFlight := make(chan packet, mostInFlight)
	go func() {
		for p := range inFlight {
			time.Sleep(time.Until(p.due))
			_, _ = syscall.Write(int(d), p.data) // A device that is down loses the packet.
		}
	}()
	return inFlight
}
