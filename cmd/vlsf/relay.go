package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/relay"
	"github.com/st-rlfc/vlsf/internal/relay/settings"
	"github.com/st-rlfc/vlsf/internal/seed"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/internal/view/panel"
	"github.com/st-rlfc/vlsf/internal/view/summary"
	"github.com/st-rlfc/vlsf/proto"
)

// Bounds on the relay's flags.
const (
	mostClients               = 1 << 16 // Each takes a port.
	shortestIdle, longestIdle = 10 * time.Millisecond, 24 * time.Hour
)

type relayFlags struct {
	config           relay.Config
	listen, to, http string
	link             linkFlags
	control          bool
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
Ctrl-C prints what became of every packet.

Each line of a scenario is a time from the first packet and then such flags, as
in "10s --loss 30% --burst 5". A line changes only what it names, the value off
restores a default (for the policer, write --police=off), and a last line such
as "60s repeat" starts it all again.`,
		Example: `  vlsf relay --listen 127.0.0.1:5000 --to localhost:4747 --loss 20% --back-loss 20%
  vlsf relay --listen :5000 --to server --delay 25ms --back-delay 25ms --rate 10mbit --queue 20
  vlsf relay --listen :5000 --to server --scenario examples/handover.txt
  vlsf relay --listen :5000 --to server --http 127.0.0.1:8081 --control`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return a.relay(&f) },
	}
	g := group(c, networkHeading)
	g.addText("listen", &f.listen, "UDP `address` for the clients")
	g.addText("to", &f.to, "UDP `address` of the server")
	clients := parsed(&f.config.MaxClients, "int", integer[int](1, mostClients, "1024"))
	g.add("max-clients", clients.byDefault("1024"), "most clients at once; the quietest makes room")
	g.add("idle", parsed(&f.config.Idle, "time", duration(shortestIdle, longestIdle)).byDefault("60s"),
		"forget a client that has been quiet this long")
	addOffload(g, &f.noOffload)

	f.link.addDirections(c)
	g = group(c, "Both ways")
	g.addInput("scenario", &f.link.scenarioPath, "change the flags above at the times in this `file`")
	g.addSwitch("control", &f.control, "with --http: let a page with sliders, or PUT /settings, change them")
	g.add("seed", parsed(&f.seed, "int", optional(parseSeed)), "seed of all impairments (default random)")
	g = group(c, outputHeading)
	g.add("http", parsed(&f.http, "address", parseHTTPAddress), "serve /metrics and /healthz here")
	f.output.add(c)
	return c
}

// complete fills in the configuration, and returns the address to listen on.
func (f *relayFlags) complete() (udp.Address, error) {
	if f.listen == "" || f.to == "" {
		return udp.Address{}, errors.New("give both ends: vlsf relay --listen :5000 --to HOST:4747")
	}
	if f.control && f.http == "" {
		return udp.Address{}, errors.New("--control is served over HTTP: add --http 127.0.0.1:8081")
	}
	listen, listenErr := udp.ParseAddress(f.listen, proto.DefaultPort)
	to, toErr := udp.ParseTarget(f.to, proto.DefaultPort)
	err := errors.Join(listenErr, toErr, f.link.complete(f.control))
	f.config.To = to
	f.config.Forward = f.link.opening.Forward.Impairments
	f.config.Back = f.link.opening.Back.Impairments
	f.config.Seed = *cmp.Or(f.seed, new(seed.Random()))
	f.config.Offload = !f.noOffload
	return listen, err
}

func (a *app) relay(f *relayFlags) error {
	a.server.Store(true)
	listen, err := f.complete()
	if err != nil {
		return err
	}
	if f.link.scenario != nil {
		a.moreInputs = f.link.scenario.Inputs()
	}
	if err := a.begin(); err != nil {
		return err
	}
	socket, err := udp.Listen("udp", listen.String())
	if err != nil {
		return err
	}
	f.config.Warn = func(err error) { fmt.Fprintln(a.stderr, text.Line(explain(err), longestLogLine)) }
	r := relay.New(socket, f.config)
	steering := settings.NewSteering(f.link.opening, func(s settings.Settings, cause string) {
		r.Set(s.Forward.Impairments, s.Back.Impairments)
		a.describeLink(cause, s)
	})
	controls := panel.Panel{Relay: r, Steering: steering, Control: f.control, Address: f.http}
	stopHTTP, err := a.serveHTTP(f.http, controls.Handler)
	if err != nil {
		return errors.Join(err, socket.Close())
	}
	defer stopHTTP()
	heading := fmt.Sprintf("Relaying UDP %v to %v, seed %d", socket.LocalAddr(), f.config.To, f.config.Seed)
	a.describeLink(heading, f.link.opening)
	if err := f.run(a.stop, r, steering); err != nil {
		return err
	}
	return a.emit(f.output, f.document(r.Counts(), steering.Changes()), a.unlessServed(a.interruption(nil)))
}

// describeLink echoes what the settings were understood to mean.
func (a *app) describeLink(heading string, s settings.Settings) {
	fmt.Fprintf(a.stderr, "%s\n  forward: %s\n  back:    %s\n",
		heading, summary.Impairments(s.Forward), summary.Impairments(s.Back))
}

// run relays until ctx ends, and plays the scenario from the first packet on.
func (f *relayFlags) run(ctx context.Context, r *relay.Relay, steering *settings.Steering) error {
	if f.link.scenario == nil {
		return r.Run(ctx)
	}
	ctx, cancel := context.WithCancel(ctx)
	var player sync.WaitGroup
	defer player.Wait()
	defer cancel()
	player.Go(func() {
		select {
		case <-r.Began():
			steering.Play(ctx, f.link.scenario, f.link.opening, f.config.Warn)
		case <-ctx.Done():
		}
	})
	return r.Run(ctx)
}

func (f *relayFlags) document(counts result.Relay, changes uint64) *result.Document {
	counts.Scenario = f.link.scenarioPath
	counts.Changes = changes
	counts.Forward.Impairments = summary.Impairments(f.link.opening.Forward)
	counts.Back.Impairments = summary.Impairments(f.link.opening.Back)
	return &result.Document{Format: result.Format, Command: "relay", Relay: &counts}
}
