package main

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/internal/relay"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/udp"
	"github.com/st-rlfc/vlsf/internal/units"
	"github.com/st-rlfc/vlsf/internal/view/live"
	"github.com/st-rlfc/vlsf/internal/view/summary"
	"github.com/st-rlfc/vlsf/proto"
)

type relayFlags struct {
	config           relay.Config
	listen, to, http string
	forward, back    directionFlags
	seed             *uint64
	noOffload        bool
	output           outputFlags
}

// directionFlags are the impairments of one direction.
type directionFlags struct {
	relay.Impairments
	loss    float64
	model   result.Channel
	channel channelFlags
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
	c.Flags().SortFlags = false
	c.Flags().StringVar(&f.listen, "listen", "", "UDP `address` for the clients")
	c.Flags().StringVar(&f.to, "to", "", "UDP `address` of the server")
	f.forward.add(c, "")
	f.back.add(c, "back-")
	addFlag(c, &f.seed, parseSeed, "seed", "int", "", "seed of all impairments (default random)")
	addFlag(c, &f.config.MaxClients, integer[int](1, 1<<16, "1024"), "max-clients", "int", "1024", "most clients at once")
	addFlag(c, &f.config.Idle, duration(10*time.Millisecond, 24*time.Hour), "idle", "time", "60s", "forget a client that has been quiet this long")
	addFlag(c, &f.http, parseHTTPAddress, "http", "address", "", "serve /healthz here")
	addOffload(c, &f.noOffload)
	f.output.add(c)
	return c
}

func (d *directionFlags) add(c *cobra.Command, prefix string) {
	addFlag(c, &d.loss, units.Probability, prefix+"loss", "probability", "", "chance of loss, up to 100%")
	d.channel.add(c, &d.model, prefix)
	addFlag(c, &d.Delay, duration(0, time.Minute), prefix+"delay", "time", "", "delay in this direction")
	addFlag(c, &d.Jitter, duration(0, time.Minute), prefix+"jitter", "time", "", "uniform variation of the delay, plus or minus; it reorders")
	addFlag(c, &d.Reorder, units.Probability, prefix+"reorder", "probability", "", fmt.Sprint("chance that a packet is held back by another ", relay.HoldBack))
	addFlag(c, &d.Duplicate, units.Probability, prefix+"duplicate", "probability", "", "chance that a packet arrives twice")
	addFlag(c, &d.Rate, units.Rate, prefix+"rate", "rate", "", "bottleneck in whole IP packets, as 10mbit")
	addFlag(c, &d.Queue, integer[int](1, 1<<20, "100"), prefix+"queue", "packets", "1000", "most packets waiting for --"+prefix+"rate")
}

func (d *directionFlags) complete() (err error) {
	if prefix := d.channel.prefix; d.Rate == 0 && d.channel.given(prefix+"queue") {
		return fmt.Errorf("--%[1]squeue is the queue of a bottleneck: add for instance --%[1]srate 10mbit", prefix)
	}
	if err := d.channel.check(d.loss > 0); err != nil {
		return err
	}
	d.Loss, err = experiment.ChannelOf(d.loss, d.model)
	return err
}

// String echoes what the flags were understood to mean.
func (d *directionFlags) String() string {
	words := []string{summary.Losses(d.Loss.Loss(), result.Number(d.Loss.MeanBurst()), d.model, "loss")}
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

func (f *relayFlags) complete() (listen udp.Address, err error) {
	if f.listen == "" || f.to == "" {
		return listen, errors.New("give both ends: vlsf relay --listen :5000 --to HOST:4747")
	}
	listen, listenErr := udp.ParseAddress(f.listen, proto.DefaultPort)
	f.config.To, err = udp.ParseTarget(f.to, proto.DefaultPort)
	if err := errors.Join(listenErr, err, f.forward.complete(), f.back.complete()); err != nil {
		return listen, err
	}
	if f.seed == nil {
		f.seed = randomSeed()
	}
	f.config.Forward, f.config.Back, f.config.Seed, f.config.Offload = f.forward.Impairments, f.back.Impairments, *f.seed, !f.noOffload
	return listen, nil
}

func (a *app) relay(f *relayFlags) error {
	listen, err := f.complete()
	if err != nil {
		return err
	}
	if err := a.begin(f.output.out); err != nil {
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
	fmt.Fprintf(a.stderr, "Relaying UDP %v to %v, seed %d\n  forward: %v\n  back:    %v\n", socket.LocalAddr(), f.config.To, *f.seed, &f.forward, &f.back)
	f.config.Warn = func(err error) { fmt.Fprintln(a.stderr, text.Line(err.Error(), 500)) }
	r := relay.New(socket, f.config)
	if err := r.Run(a.stop); err != nil {
		return err
	}
	counts := r.Counts()
	counts.Seed, counts.Forward.Impairments, counts.Back.Impairments = *f.seed, f.forward.String(), f.back.String()
	return a.emit(f.output, &result.Document{Format: result.Format, Command: "relay", Relay: &counts}, a.serverExit(nil))
}
