// Tcpcopy copies one file over TCP BBR. The sending end returns once the file is synced.
//
//	tcpcopy receive ADDR FILE
//	tcpcopy send ADDR FILE
package main

import (
	"errors"
	"io"
	"log"
	"net"
	"os"
	"syscall"
)

func main() {
	if len(os.Args) != 4 {
		log.Fatal("usage: tcpcopy receive|send ADDR FILE")
	}
	run := send
	if os.Args[1] == "receive" {
		run = receive
	}
	if err := run(os.Args[2], os.Args[3]); err != nil {
		log.Fatal(err)
	}
}

func receive(address, path string) error {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return err
	}
	conn, err := listener.Accept()
	if err != nil {
		return err
	}
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, conn)
	return errors.Join(err, file.Sync(), file.Close(), conn.Close())
}

func send(address, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	dialer := net.Dialer{Control: useBBR}
	conn, err := dialer.Dial("tcp", address)
	if err != nil {
		return err
	}
	if _, err := io.Copy(conn, file); err != nil {
		return err
	}
	if err := conn.(*net.TCPConn).CloseWrite(); err != nil {
		return err
	}
	_, err = io.Copy(io.Discard, conn) // The receiver closes after its sync.
	return err
}

func useBBR(_, _ string, raw syscall.RawConn) error {
	var optionErr error
	err := raw.Control(func(fd uintptr) {
		optionErr = syscall.SetsockoptString(int(fd), syscall.IPPROTO_TCP, syscall.TCP_CONGESTION, "bbr")
	})
	return errors.Join(err, optionErr)
}
