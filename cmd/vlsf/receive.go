package main

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/transport/failure"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/internal/units"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/receiver"
)

// mostRuns bounds --max-runs.
const mostRuns = 4096

type receiveFlags struct {
	config                    receiver.Config
	listen, record, http, dir string
	origin                    receiver.Origin
	relayPage                 *url.URL
	overwrite                 bool
	child                     bool
	token                     tokenFlag
	madeToken                 bool // whether the token in config is the receiver's own invention
	output                    outputFlags
}

func (a *app) receiveCommand() *cobra.Command {
	f := receiveFlags{listen: fmt.Sprint(":", proto.DefaultPort)}
	c := &cobra.Command{
		Use:   "receive",
		Short: "Serve senders",
		Long: `Serves any number of senders on one UDP port. The token comes from VLSF_TOKEN
or --token-file. Without one, the receiver makes one and prints the send command.

With --from, it dials a 'vlsf send --listen' instead, stores its files and exits.`,
		Example: `  vlsf receive
  vlsf receive --dir incoming
  vlsf receive --http 127.0.0.1:8080
  vlsf receive --listen 127.0.0.1:5000 --once --json`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return a.receive(&f) },
	}
	g := group(c, networkHeading)
	g.addText("listen", &f.listen, "UDP `address` to listen on")
	g.addText("from", &f.origin.Address, "dial the sender that waits at this `address`, and receive its files")
	g.add("timeout", parsed(&f.origin.Timeout, "time", duration(time.Millisecond, proto.MaxTimeout)).
		libraryDefault(control.DefaultTimeout.String()), "with --from: how long to go on dialling")
	f.token.add(g)
	g.addSwitch("no-auth", &f.config.NoAuth, "serve anyone who can reach the port")
	addOffload(g, &f.config.NoOffload)

	g = group(c, "Files")
	g.addText("dir", &f.dir, "store files in this `directory`; without it, files are refused")
	g.addSwitch("overwrite", &f.overwrite, "let a file replace one of the same name")

	g = group(c, "Limits")
	g.addSwitch("once", &f.config.Once, "serve one run, print its result and exit")
	runs := parsed(&f.config.MaxRuns, "int", integer[int](1, mostRuns, "64"))
	g.add("max-runs", runs.libraryDefault(fmt.Sprint(receiver.DefaultMaxRuns)), "most runs at once")
	memory := parsed(&f.config.Memory, "size", units.Size)
	g.add("memory", memory.libraryDefault(text.Bytes(receiver.DefaultMemory)), "most memory for all runs together")

	g = group(c, outputHeading)
	g.add("http", parsed(&f.http, "address", parseHTTPAddress),
		"serve a live page, /metrics and /healthz here, as 127.0.0.1:8080")
	g.add("relay-page", parsed(&f.relayPage, "url", parsePageURL),
		"show the sliders of this relay --control beside the live page")
	g.addOutput("record", &f.record, "save each run's losses as a trace in this `file`, numbered if it exists")
	f.output.addForRun(c)

	hidden := flagGroup{command: c, hidden: true}
	hidden.addSwitch("child", &f.child, "print the address alone, and serve until standard input closes")
	c.MarkFlagsMutuallyExclusive("no-auth", "token-file")
	c.MarkFlagsMutuallyExclusive("from", "listen")
	c.MarkFlagsMutuallyExclusive("from", "no-auth")
	return c
}

// complete checks the flags, and fills in the rest of the configuration.
func (f *receiveFlags) complete() error {
	if _, err := udp.ParseAddress(f.listen, proto.DefaultPort); err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	if err := f.completeOrigin(); err != nil {
		return err
	}
	if f.output != (outputFlags{}) && !f.config.Once {
		return errors.New("--json, --out, --report and the checks are about one run: add --once")
	}
	if f.dir == "" && f.overwrite {
		return errors.New("--overwrite is about files: add --dir DIR")
	}
	if f.relayPage != nil && f.http == "" {
		return errors.New("--relay-page is a part of the live page: add --http 127.0.0.1:8080")
	}
	f.config.Record = f.record != ""
	return f.findToken()
}

func (f *receiveFlags) fetches() bool { return f.origin.Address != "" }

func (f *receiveFlags) completeOrigin() error {
	switch _, err := udp.ParseTarget(f.origin.Address, proto.DefaultPort); {
	case !f.fetches() && f.origin.Timeout > 0:
		return errors.New("--timeout is for --from: a receiver that listens takes each sender's")
	case !f.fetches():
		return nil
	case err != nil:
		return fmt.Errorf("--from: %w", err)
	case f.dir == "":
		return errors.New("--from receives files: add --dir DIR")
	}
	f.config.Once = true
	return nil
}

func (f *receiveFlags) findToken() error {
	if f.config.NoAuth {
		return nil
	}
	token, err := f.token.read()
	if err == nil && token == "" && f.fetches() {
		return errors.New("the sender's token is needed: put it in " + tokenVariable + " or --token-file")
	}
	f.madeToken = token == ""
	f.config.Token = cmp.Or(token, rand.Text())
	return err
}

func (a *app) receive(f *receiveFlags) error {
	a.server.Store(!f.fetches())
	if err := f.complete(); err != nil {
		return err
	}
	if err := a.openStore(f); err != nil {
		return fmt.Errorf("--dir: %w", err)
	}
	if err := a.begin(); err != nil {
		return err
	}
	if f.fetches() {
		return a.fetch(f)
	}
	socket, err := receiver.Listen(f.listen)
	if err != nil {
		return err
	}
	if f.child {
		return a.serveParent(socket, f.config)
	}
	reporter := newRunReporter(a, f)
	defer reporter.close()
	stopHTTP, err := a.serveHTTP(f.http, func() http.Handler { return reporter.board.Handler(f.relayPage) })
	if err != nil {
		return errors.Join(err, socket.Close())
	}
	defer stopHTTP()
	a.announce(socket.LocalAddr(), f)
	err = receiver.Serve(a.stop, socket, reporter.watching(f.config))
	return cmp.Or(reporter.outcome, a.interruption(err))
}

// fetch receives the files of a sender that waits.
func (a *app) fetch(f *receiveFlags) error {
	reporter := newRunReporter(a, f)
	defer reporter.close()
	stopHTTP, err := a.serveHTTP(f.http, func() http.Handler { return reporter.board.Handler(f.relayPage) })
	if err != nil {
		return err
	}
	defer stopHTTP()
	config := reporter.watching(f.config)
	config.Refused = nil // The error says the same.
	err = receiver.Fetch(a.stop, f.origin, config)
	if errors.Is(err, failure.ErrUnreachable) {
		return fmt.Errorf(
			"could not reach %s. Is `vlsf send --listen` waiting there, with its UDP port open?",
			f.origin.Address,
		)
	}
	return cmp.Or(reporter.outcome, a.interruption(err))
}
