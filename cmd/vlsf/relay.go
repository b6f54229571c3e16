package main

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/relay"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/internal/units"
	"github.com/st-rlfc/vlsf/internal/view/live"
	"github.com/st-rlfc/vlsf/internal/view/summary"
	"github.com/st-rlfc/vlsf/proto"
)

// Bounds on the relay's flags.
const (
	mostClients               = 1 << 16 // Each takes a port.
	longestQueue              = 1 << 20
	longestDelay              = time.Minute
	shortestIdle, longestIdle = 10 * time.Millisecond, 24 * time.Hour
)

type relayFlags struct {
	config           relay.Config
	listen, to, http string
	forward, back    directionFlags
	seed             *uint64
	noOffload        bool
	output           outputFlags
}

func (a *app) relayCommand() *cobra.Command {
	var f relayFlags
	c := &cobra.Command{
		Use:   "relay --listen ADDR --to ADDR",
		Short: "Be a lossy link for any UDP traffic",
		Long: `Passes datagrams between any number of clients and one server, without root.
Each flag acts on the way to the server, and its --back- twin on the way back.
Ctrl-C prints what became of every packet.`,
		Example: `  vlsf relay --listen 127.0.0.1:5000 --to localhost:4747 --loss 20% --back-loss 20%
  vlsf relay --listen :5000 --to server --delay 25ms --back-delay 25ms --rate 10mbit --queue 20`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return a.relay(&f) },
	}
	g := group(c, networkHeading)
	g.addText("listen", &f.listen, "UDP `address` for the clients")
	g.addText("to", &f.to, "UDP `address` of the server")
	clients := parsed(&f.config.MaxClients, "int", integer[int](1, mostClients, "1024"))
	g.add("max-clients", clients.byDefault("1024"), "most clients at once")
	g.add("idle", parsed(&f.config.Idle, "time", duration(shortestIdle, longestIdle)).byDefault("60s"),
		"forget a client that has been quiet this long")
	addOffload(g, &f.noOffload)

	f.forward.add(group(c, "The way to the server"), "")
	f.back.add(group(c, "The way back"), "back-")
	group(c, "Both ways").add("seed", parsed(&f.seed, "int", optional(parseSeed)),
		"seed of all impairments (default random)")
	group(c, outputHeading).add("http", parsed(&f.http, "address", parseHTTPAddress), "serve /healthz here")
	f.output.add(c)
	return c
}

// complete fills in the configuration, and returns the address to listen on.
func (f *relayFlags) complete() (udp.Address, error) {
	if f.listen == "" || f.to == "" {
		return udp.Address{}, errors.New("give both ends: vlsf relay --listen :5000 --to HOST:4747")
	}
	listen, listenErr := udp.ParseAddress(f.listen, proto.DefaultPort)
	to, toErr := udp.ParseTarget(f.to, proto.DefaultPort)
	err := errors.Join(listenErr, toErr, f.forward.complete(), f.back.complete())
	f.config.To = to
	f.config.Forward = f.forward.Impairments
	f.config.Back = f.back.Impairments
	f.config.Seed = *cmp.Or(f.seed, new(experiment.RandomSeed()))
	f.config.Offload = !f.noOffload
	return listen, err
}

func (a *app) relay(f *relayFlags) error {
	a.server.Store(true)
	listen, err := f.complete()
	if err != nil {
		return err
	}
	if err := a.begin(); err != nil {
		return err
	}
	socket, err := udp.Listen("udp", listen.String())
	if err != nil {
		return err
	}
	stopHTTP, err := a.serveHTTP(f.http, func() http.Handler { return live.Health() })
	if err != nil {
		return errors.Join(err, socket.Close())
	}
	defer stopHTTP()
	fmt.Fprintf(a.stderr, "Relaying UDP %v to %v, seed %d\n  forward: %v\n  back:    %v\n",
		socket.LocalAddr(), f.config.To, f.config.Seed, &f.forward, &f.back)
	f.config.Warn = func(err error) { fmt.Fprintln(a.stderr, text.Line(explain(err), longestLogLine)) }
	r := relay.New(socket, f.config)
	if err := r.Run(a.stop); err != nil {
		return err
	}
	counts := r.Counts()
	counts.Seed = f.config.Seed
	counts.Forward.Impairments = f.forward.String()
	counts.Back.Impairments = f.back.String()
	d := &result.Document{Format: result.Format, Command: "relay", Relay: &counts}
	return a.emit(f.output, d, a.unlessServed(a.interruption(nil)))
}

// directionFlags are the impairments of one direction.
type directionFlags struct {
	relay.Impairments
	losses    experiment.Losses
	lossFlags lossFlags
}

func (d *directionFlags) add(g flagGroup, prefix string) {
	g.add(prefix+"loss", parsed(&d.losses.Loss, "probability", units.Probability), "chance of loss, up to 100%")
	d.lossFlags.add(g, &d.losses, prefix)
	g.add(prefix+"delay", parsed(&d.Delay, "time", duration(0, longestDelay)), "delay in this direction")
	g.add(prefix+"jitter", parsed(&d.Jitter, "time", duration(0, longestDelay)),
		"uniform variation of the delay, plus or minus; it reorders")
	g.add(prefix+"reorder", parsed(&d.Reorder, "probability", units.Probability),
		fmt.Sprint("chance that a packet is held back by another ", relay.HoldBack))
	g.add(prefix+"duplicate", parsed(&d.Duplicate, "probability", units.Probability),
		"chance that a packet arrives twice")
	g.add(prefix+"rate", parsed(&d.Rate, "rate", units.Rate), "bottleneck in whole IP packets, as 10mbit")
	g.add(prefix+"queue", parsed(&d.Queue, "packets", integer[int](1, longestQueue, "100")).byDefault("1000"),
		"most packets waiting for --"+prefix+"rate")
}

func (d *directionFlags) complete() (err error) {
	prefix := d.lossFlags.prefix
	if d.Rate == 0 && d.lossFlags.given(prefix+"queue") {
		return fmt.Errorf("--%[1]squeue is the queue of a bottleneck: add for instance --%[1]srate 10mbit", prefix)
	}
	if err := d.lossFlags.complete(false); err != nil {
		return err
	}
	d.Loss, err = d.losses.Model()
	if err != nil {
		return err
	}
	d.losses.Loss = d.Loss.Loss()
	return nil
}

// String echoes what the flags were understood to mean.
func (d *directionFlags) String() string {
	words := []string{summary.Losses(d.losses, "loss")}
	add := func(wanted bool, phrase string) {
		if wanted {
			words = append(words, phrase)
		}
	}
	add(d.Delay > 0, fmt.Sprint("delay ", d.Delay))
	add(d.Jitter > 0, fmt.Sprint("jitter ±", d.Jitter))
	add(d.Reorder > 0, text.Percent(d.Reorder)+" reordered")
	add(d.Duplicate > 0, text.Percent(d.Duplicate)+" duplicated")
	add(d.Rate > 0, fmt.Sprintf("%s with a queue of %d packets", text.ExactRate(d.Rate), d.Queue))
	return strings.Join(words, ", ")
}
