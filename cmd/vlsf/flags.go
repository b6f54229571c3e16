package main

import (
	"math/rand/v2"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/erasure/channel"
	"github.com/st-rlfc/vlsf/internal/experiment"
	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/units"
	"github.com/st-rlfc/vlsf/proto"
)

var codeNames = []string{"st-rlfc", "rlfc"}

// experimentFlags are the parameters that mean the same in every command that has them.
type experimentFlags struct {
	config  result.Config
	code    string
	sampled bool
	timeout time.Duration
}

// addModel adds the flags that theory depends on.
func (f *experimentFlags) addModel(c *cobra.Command, defaultLoss string) {
	c.Flags().SortFlags = false
	addFlag(c, &f.config.K, integer[int](1, erasure.MaxK, "8"), "k", "int", "8", "source symbols in a message, 1 to 4096")
	addChoice(c, &f.code, "code", "the paper's code, or Devassy's without the systematic part", codeNames...)
	addFlag(c, &f.config.Loss, belowOne, "loss", "probability", defaultLoss, "emulated erasure probability, as 0.1 or 10%")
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

func (f *experimentFlags) plan() (*experiment.Plan, error) {
	c := f.config
	if err := c.Code.UnmarshalText([]byte(f.code)); err != nil {
		return nil, err
	}
	if f.sampled && c.Messages == 0 {
		c.Messages = experiment.DefaultMessages(c.K)
	}
	if f.sampled && c.Seed == nil {
		c.Seed = randomSeed()
	}
	if c.Wire != nil {
		c.Timeout = f.timeout.Seconds()
	}
	return experiment.NewPlan(c, channel.Independent(c.Loss))
}

// prepare checks the flags and the output, and returns what to run.
func (a *app) prepare(f *experimentFlags, o outputFlags) (*experiment.Plan, error) {
	plan, err := f.plan()
	if err != nil {
		return nil, err
	}
	return plan, a.begin(o.out)
}
