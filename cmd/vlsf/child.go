package main

import (
	"bufio"
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"strings"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/receiver"
)

// childReceiver is this program, run again as a receiver on loopback. The child
// lives until its standard input closes, so it cannot outlive this process.
type childReceiver struct {
	noOffload bool

	process  *exec.Cmd
	lifeline io.Closer
	peer     experiment.Peer
}

// start returns the child, which it starts on the first call.
func (c *childReceiver) start() (experiment.Peer, error) {
	if c.process != nil {
		return c.peer, nil
	}
	self, err := os.Executable()
	if err != nil {
		return c.peer, err
	}
	c.peer.Token = rand.Text()
	offload := fmt.Sprint("--no-offload=", c.noOffload)
	process := exec.Command(self, "receive", "--child", "--listen", "127.0.0.1:0", offload)
	process.Env = append(os.Environ(), tokenVariable+"="+c.peer.Token)
	var complaints bytes.Buffer
	process.Stderr = &complaints
	c.lifeline, err = process.StdinPipe()
	if err != nil {
		return c.peer, err
	}
	stdout, err := process.StdoutPipe()
	if err != nil {
		return c.peer, err
	}
	if err := process.Start(); err != nil {
		return c.peer, err
	}
	c.process = process
	address, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		c.stop()
		return c.peer, fmt.Errorf("%w: %s", err, strings.TrimSpace(complaints.String()))
	}
	c.peer.Address = strings.TrimSpace(address)
	return c.peer, nil
}

// stop waits for the child, if there is one.
func (c *childReceiver) stop() {
	if c.process == nil {
		return
	}
	_ = c.lifeline.Close()
	_ = c.process.Wait()
	c.process = nil
}

// serveParent is the child's side. Ctrl-C reaches it too, but the parent still
// needs it for the messages that have started.
func (a *app) serveParent(socket net.PacketConn, c receiver.Config) error {
	survive(os.Interrupt)
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		_, _ = io.Copy(io.Discard, a.stdin)
		cancel()
	}()
	fmt.Fprintln(a.stdout, socket.LocalAddr())
	return receiver.Serve(ctx, socket, c)
}
