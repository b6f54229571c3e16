package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/signal"
	"runtime/debug"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/internal/units"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
)

type receiveFlags struct {
	config                    receiver.Config
	listen, record, http, dir string
	overwrite                 bool
	child                     bool
	token                     tokenFlag
	output                    outputFlags
}

func (a *app) receiveCommand() *cobra.Command {
	var f receiveFlags
	c := &cobra.Command{
		Use:   "receive",
		Short: "Serve senders",
		Long: `Serves any number of senders on one UDP port. The token comes from VLSF_TOKEN
or --token-file. Without one, the receiver makes one and prints the send command.`,
		Example: `  vlsf receive
  vlsf receive --dir incoming
  vlsf receive --http 127.0.0.1:8080
  vlsf receive --listen 127.0.0.1:5000 --once --json`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return a.receive(&f) },
	}
	flags := c.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.listen, "listen", ":4747", "UDP `address` to listen on")
	flags.BoolVar(&f.config.Once, "once", false, "serve one run, print its result and exit")
	flags.StringVar(&f.dir, "dir", "", "store files in this `directory`; without it, files are refused")
	flags.BoolVar(&f.overwrite, "overwrite", false, "let a file replace one of the same name")
	f.token.add(c)
	flags.BoolVar(&f.config.NoAuth, "no-auth", false, "serve anyone who can reach the port")
	addFlag(c, &f.http, parseHTTPAddress, "http", "address", "", "serve a live page, /metrics and /healthz here, as 127.0.0.1:8080")
	flags.StringVar(&f.record, "record", "", "save each run's losses as a trace in this `file`, numbered if it exists")
	addFlag(c, &f.config.MaxRuns, integer[int](1, 4096, "64"), "max-runs", "int", "64", "most runs at once")
	addFlag(c, &f.config.Memory, units.Size, "memory", "size", "2GB", "most memory for all runs together")
	addOffload(c, &f.config.NoOffload)
	f.output.add(c)
	f.output.addCheck(c)
	flags.BoolVar(&f.child, "child", false, "print the address alone, and serve until standard input closes")
	flags.Lookup("child").Hidden = true
	c.MarkFlagsMutuallyExclusive("no-auth", "token-file")
	return c
}

// check completes the configuration, and reports whether it made up the token.
func (f *receiveFlags) check() (made bool, err error) {
	if _, err := udp.ParseAddress(f.listen, proto.DefaultPort); err != nil {
		return false, fmt.Errorf("--listen: %w", err)
	}
	if f.output != (outputFlags{}) && !f.config.Once {
		return false, errors.New("--json, --out, --report and --check are about one run: add --once")
	}
	if err := f.openStore(); err != nil {
		return false, err
	}
	if f.config.Record = f.record != ""; f.config.NoAuth {
		return false, nil
	}
	if f.config.Token, err = f.token.read(); err == nil && f.config.Token == "" {
		f.config.Token, made = rand.Text(), true
	}
	return made, err
}

func (f *receiveFlags) openStore() (err error) {
	if f.dir == "" && f.overwrite {
		return errors.New("--overwrite is about files: add --dir DIR")
	} else if f.dir == "" {
		return nil
	}
	if err = os.MkdirAll(f.dir, 0o777); err == nil {
		f.config.Store, err = receiver.Dir(f.dir, f.overwrite)
	}
	if err != nil {
		return fmt.Errorf("--dir: %w", err)
	}
	return nil
}

func (a *app) receive(f *receiveFlags) error {
	madeToken, err := f.check()
	if err != nil {
		return err
	}
	if err := a.begin(f.output.out, f.output.report, f.record); err != nil {
		return err
	}
	socket, err := receiver.Listen(f.listen)
	if err != nil {
		return err
	}
	if f.child {
		return a.serveParent(socket, f.config)
	}
	desk := &desk{app: a, flags: f, tidy: time.AfterFunc(time.Hour, debug.FreeOSMemory)}
	defer desk.tidy.Stop()
	stopHTTP, err := a.serveHTTP(f.http, desk.board.Handler)
	if err != nil {
		return errors.Join(err, socket.Close())
	}
	defer stopHTTP()
	a.announce(socket.LocalAddr(), f.config, madeToken)
	f.config.Started, f.config.Ended, f.config.Refused = desk.started, desk.ended, desk.refused
	f.config.Stray = func(count uint64) { desk.board.Strays.Add(count) }
	err = receiver.Serve(a.stop, socket, f.config)
	if strays := desk.board.Strays.Load(); strays > 0 {
		fmt.Fprintf(a.stderr, "Dropped %s datagrams that belonged to no current run.\n", text.Count(strays))
	}
	if f.config.Once {
		return a.interruption(cmp.Or(desk.outcome, err))
	}
	return a.serverExit(err)
}

// serveParent is the receiver of demo. Ctrl-C reaches it too, but the parent
// still needs it for the messages that have started.
func (a *app) serveParent(socket net.PacketConn, c receiver.Config) error {
	signal.Ignore(os.Interrupt)
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		_, _ = io.Copy(io.Discard, a.stdin)
		cancel()
	}()
	fmt.Fprintln(a.stdout, socket.LocalAddr())
	return receiver.Serve(ctx, socket, c)
}

// announce prints where the receiver listens, and the command that reaches it.
func (a *app) announce(local net.Addr, c receiver.Config, madeToken bool) {
	addr, _ := netip.ParseAddrPort(local.String())
	target := udp.Address{Host: addr.Addr().String(), Port: addr.Port()}
	if addr.Addr().IsUnspecified() {
		target.Host = likelyHost()
	}
	prefix := ""
	if madeToken {
		prefix = tokenVariable + "=" + c.Token + " "
	}
	fmt.Fprintf(a.stderr, "Listening on UDP %v. To measure, run:\n  %svlsf send %s\n", local, prefix, text.Shell(target.String()))
	if c.Store != nil {
		fmt.Fprintln(a.stderr, "To send files, add their names.")
	}
	if c.NoAuth {
		fmt.Fprintln(a.stderr, "Anyone who can reach the port is served (--no-auth).")
	}
}

// likelyHost returns an address of this host that others may be able to reach.
func likelyHost() string {
	addrs, _ := net.InterfaceAddrs()
	for _, addr := range addrs {
		if prefix, err := netip.ParsePrefix(addr.String()); err == nil && prefix.Addr().IsGlobalUnicast() {
			return prefix.Addr().String()
		}
	}
	return "localhost"
}
