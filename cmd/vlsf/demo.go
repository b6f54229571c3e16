package main

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/experiment"
)

func (a *app) demoCommand() *cobra.Command {
	var (
		flags  experimentFlags
		output outputFlags
	)
	c := &cobra.Command{
		Use:   "demo",
		Short: "Measure τ between two processes on this machine",
		Long: `Starts a receiver process, sends real coded bytes to it over loopback with
emulated erasures, and prints the measurement beside theory.`,
		Example: `  vlsf demo
  vlsf demo --k 3 --loss 50% --code rlfc
  vlsf demo --transport quic --seed 1 --check`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			plan, err := a.prepare(&flags, output)
			if err != nil {
				return err
			}
			peer, stop, err := startReceiver(plan.Config.NoOffload)
			if err != nil {
				return fmt.Errorf("starting the receiver: %w", err)
			}
			defer stop()
			d, err := a.measure(plan, peer)
			d.Command = "demo"
			return a.emit(output, d, err)
		},
	}
	flags.addModel(c, "0.1")
	flags.addSample(c)
	flags.addWire(c)
	output.add(c)
	output.addCheck(c)
	return c
}

// startReceiver runs this program again as a receiver on loopback. The child
// lives until its standard input closes, so it cannot outlive this process.
func startReceiver(noOffload bool) (peer experiment.Peer, stop func(), err error) {
	self, err := os.Executable()
	if err != nil {
		return peer, nil, err
	}
	peer.Token = rand.Text()
	var complaints bytes.Buffer
	child := exec.Command(self, "receive", "--child", "--listen", "127.0.0.1:0", "--no-offload="+strconv.FormatBool(noOffload))
	child.Env, child.Stderr = append(os.Environ(), tokenVariable+"="+peer.Token), &complaints
	lifeline, err := child.StdinPipe()
	if err != nil {
		return peer, nil, err
	}
	stdout, err := child.StdoutPipe()
	if err != nil {
		return peer, nil, err
	}
	if err := child.Start(); err != nil {
		return peer, nil, err
	}
	stop = func() {
		_ = lifeline.Close()
		_ = child.Wait()
	}
	line, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		stop()
		return peer, nil, fmt.Errorf("%w: %s", err, strings.TrimSpace(complaints.String()))
	}
	peer.Address = strings.TrimSpace(line)
	return peer, stop, nil
}
