package main

import (
	"errors"
	"math/rand/v2"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/units"
	"github.com/st-rlfc/vlsf/proto"
)

var codeNames = []string{"st-rlfc", "rlfc", "designed"}

// experimentFlags are the parameters that mean the same in every command that has them.
type experimentFlags struct {
	config  result.Config
	code    string
	sampled bool
	channel channelFlags
	timeout time.Duration
	given   func(flag string) bool
}

// addModel adds the flags that theory depends on.
func (f *experimentFlags) addModel(c *cobra.Command, defaultLoss string) {
	c.Flags().SortFlags = false
	addFlag(c, &f.config.K, integer[int](1, erasure.MaxK, "8"), "k", "int", "8", "source symbols in a message, 1 to 4096")
	addChoice(c, &f.code, "code", "the paper's code, Devassy's without the systematic part, or designed parities", codeNames...)
	addFlag(c, &f.config.Loss, belowOne, "loss", "probability", defaultLoss, "emulated erasure probability, as 0.1 or 10%")
	f.channel.add(c, &f.config.Channel, "")
	addFlag(c, &f.config.M, parseM, "m", "int", "", "use the best m decoding times for --delta (default: every n from k on)")
	f.addSchedule(c)
}

// addSchedule adds the flags about stopping, other than --m.
func (f *experimentFlags) addSchedule(c *cobra.Command) {
	f.given = c.Flags().Changed
	addFlag(c, &f.config.Delta, parseDelta, "delta", "probability", "1e-3", "error target of --m")
	addFlag(c, &f.config.AssumeLoss, pointer(belowOne), "assume-loss", "probability", "", "plan for this loss, such as a real link's (default: the emulated one)")
	addFlag(c, &f.config.Times, parseTimes, "times", "list", "", "use these decoding times only, as 16,21,28,43")
	addFlag(c, &f.config.Epsilon, belowOne, "epsilon", "probability", "", "stop a message at τ = 0 with this probability")
}

// addSample adds the flags of a run.
func (f *experimentFlags) addSample(c *cobra.Command) {
	f.sampled = true
	addFlag(c, &f.config.Messages, integer[uint64](1, proto.MaxMessages, "20000"), "messages", "int", "", "messages in the run (default 20000, fewer above k = 32)")
	addFlag(c, &f.config.Seed, parseSeed, "seed", "int", "", "seed of the vectors and the emulated erasures (default random)")
}

// addWire adds the flags of a run on a network.
func (f *experimentFlags) addWire(c *cobra.Command) {
	w := &result.Wire{}
	f.config.Wire = w
	addFlag(c, &w.SymbolSize, integer[int](1, proto.MaxSymbolSize, "64"), "symbol-size", "bytes", "64", "bytes in a symbol")
	addChoice(c, &w.Transport, "transport", "sealed UDP datagrams, or QUIC DATAGRAM frames", "udp", "quic")
	addFlag(c, &w.Rate, units.Rate, "rate", "rate", "", "pace in whole IP packets, as 98mbit (default: what the path takes)")
	addFlag(c, &w.InFlight, integer[int](1, proto.MaxInFlight, "1"), "in-flight", "int", "", "most messages under way; 1 sends one at a time (default: by memory)")
	addFlag(c, &f.timeout, duration(time.Millisecond, proto.MaxTimeout), "timeout", "time", "30s", "longest silence of the receiver")
	addOffload(c, &w.NoOffload)
}

func addOffload(c *cobra.Command, target *bool) {
	c.Flags().BoolVar(target, "no-offload", false, "pass datagrams through the kernel one by one (no GSO or GRO)")
}

// randomSeed is short enough to retype, and exact in any JSON reader.
func randomSeed() *uint64 { return new(rand.Uint64N(1e9)) }

// settings checks the flags that a sweep shares. It is told whether any point has an m,
// a designed code, or no emulated loss.
func (f *experimentFlags) settings(planned, designed, lossless bool) (result.Settings, error) {
	if err := f.channel.check(!lossless || f.given("loss")); err != nil {
		return result.Settings{}, err
	}
	s := f.config.Settings
	switch {
	case planned && s.Times != nil:
		return s, errors.New("--m chooses the decoding times, and --times lists them: give one of the two")
	case !f.given("m") && (f.given("delta") || s.AssumeLoss != nil && !designed):
		return s, errors.New("--delta and --assume-loss are what --m plans for: add for instance --m 8")
	case (planned || designed) && lossless && !s.Bursty() && s.AssumeLoss == nil && s.Wire != nil && s.Address != "":
		return s, errors.New("--m and --code designed need to know the link's loss: add for instance --assume-loss 10%")
	}
	if !planned {
		s.Delta = 0
	}
	if !planned && !designed {
		s.AssumeLoss = nil
	}
	if s.Wire != nil {
		s.Timeout = f.timeout.Seconds()
	}
	return s, nil
}

func (f *experimentFlags) complete() (result.Config, error) {
	c := f.config
	err := c.Code.UnmarshalText([]byte(f.code))
	if err != nil {
		return c, err
	}
	if c.Settings, err = f.settings(c.M > 0, c.Code == erasure.Designed, c.Loss == 0); err != nil {
		return c, err
	}
	if f.sampled && c.Messages == 0 {
		c.Messages = experiment.DefaultMessages(c.K)
	}
	if f.sampled && c.Seed == nil {
		c.Seed = randomSeed()
	}
	return c, nil
}

// prepare checks the flags and the output, and returns what to run.
func (a *app) prepare(f *experimentFlags, o outputFlags) (*experiment.Plan, error) {
	c, err := f.complete()
	if err != nil {
		return nil, err
	}
	bar := a.showProgress(100, "designing")
	_, err = experiment.Design(a.stop, c, func(share float64) { bar.Store(uint64(100 * share)) })
	if bar.finish(); err != nil {
		return nil, err
	}
	plan, err := experiment.NewPlan(c)
	if err != nil {
		return nil, err
	}
	return plan, a.begin(o.out, o.report)
}
