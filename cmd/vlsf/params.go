package main

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/experiment"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/transport/control"
	"github.com/st-rlfc/vlsf/internal/units"
	"github.com/st-rlfc/vlsf/proto"
	"github.com/st-rlfc/vlsf/sender"
)

// defaultLoss is the emulated loss of the commands that have no real link.
const defaultLoss = 0.1

// longestTime bounds a deadline and a round trip.
const longestTime = 24 * time.Hour

// The headings of the help that several commands share.
const (
	codeHeading    = "Code"
	lossHeading    = "Emulated losses"
	timesHeading   = "Decoding times"
	runHeading     = "Run"
	networkHeading = "Network"
	packetHeading  = "A packet's time, for --rtt"
	outputHeading  = "Output"
)

// paramFlags has a flag for each field of experiment.Params, which means the same in every command.
type paramFlags struct {
	params      experiment.Params
	losses      lossFlags
	defaultLoss float64
}

// addModel adds the flags that theory depends on.
func (f *paramFlags) addModel(c *cobra.Command, defaultLoss float64) {
	p := &f.params
	f.defaultLoss = defaultLoss

	g := group(c, codeHeading)
	k := parsed(&p.K, "int", integer[int](1, erasure.MaxK, "8"))
	g.add("k", k.libraryDefault(fmt.Sprint(experiment.DefaultK)), "source symbols in a message, 1 to 4096")
	g.add("code", choice(&p.Code, erasure.Kinds()...).libraryDefault(p.Code.String()),
		"the paper's code, Devassy's without the systematic part, or designed parities")
	g.add(
		"field",
		choice(&p.Field, fieldSizes()...).libraryDefault(erasure.GF2.String()),
		fmt.Sprint(
			"size of the field of the parities' coefficients; 256 wastes almost no symbol, up to k = ",
			erasure.MaxK256,
		),
	)

	g = group(c, lossHeading)
	g.add("loss", parsed(&p.Loss, "probability", belowOne).libraryDefault(fmt.Sprint(defaultLoss)),
		"emulated erasure probability, as 0.1 or 10%")
	g.add("burst", parsed(&p.Burst, "length", units.Burst), "with --loss: losses come in bursts of this mean length")
	f.losses.add(g, &p.Losses)

	g = group(c, timesHeading)
	g.add("m", parsed(&p.M, "int", parseM), "use the best m decoding times for --delta (default: every n from k on)")
	f.addTimes(g)
}

// addTimes adds the flags about stopping, other than --m.
func (f *paramFlags) addTimes(g flagGroup) {
	p := &f.params
	delta := parsed(&p.Delta, "probability", parseDelta)
	g.add("deadline", parsed(&p.Deadline, "time", duration(time.Microsecond, longestTime)),
		"use the best decoding times whose last answer arrives this soon, as 200ms")
	g.add("rtt", parsed(&p.RTT, "time", duration(time.Microsecond, longestTime)),
		"round trip to plan for, and to give the latency at (a run on a network measures its own)")
	g.add(
		"delta",
		delta.libraryDefault(fmt.Sprint(experiment.DefaultDelta)),
		"error target of --m, --deadline and the baselines",
	)
	g.add("assume-loss", parsed(&p.AssumeLoss, "probability", optional(belowOne)),
		"plan for this loss, such as a real link's (default: the emulated one)")
	g.add("times", parsed(&p.Times, "list", parseTimes), "use these decoding times only, as 16,21,28,43")
	g.add("epsilon", parsed(&p.Epsilon, "probability", belowOne), "stop a message at τ = 0 with this probability")
}

// addRun adds the flags of an experiment that draws messages.
func (f *paramFlags) addRun(g flagGroup) {
	p := &f.params
	g.add("messages", parsed(&p.Messages, "int", integer[uint64](1, proto.MaxMessages, "20000")),
		"messages in the run (default 20000, fewer above k = 32)")
	g.add("seed", parsed(&p.Seed, "int", optional(parseSeed)),
		"seed of the vectors and the emulated erasures (default random)")
}

// addNetwork adds the flags of an experiment that sends them.
func (f *paramFlags) addNetwork(g flagGroup) {
	f.addPacket(g, "what the path takes")
	f.addConnection(g)
}

// addPacket adds the flags that give a packet's time.
func (f *paramFlags) addPacket(g flagGroup, defaultRate string) {
	p := &f.params
	size := parsed(&p.SymbolSize, "bytes", integer[int](1, proto.MaxSymbolSize, "64"))
	g.add("symbol-size", size.libraryDefault(fmt.Sprint(experiment.DefaultSymbolSize)), "bytes in a symbol")
	g.add("transport", choice(&p.Transport, experiment.UDP, experiment.QUIC).libraryDefault(string(experiment.UDP)),
		"sealed UDP datagrams, or QUIC DATAGRAM frames")
	g.add("rate", parsed(&p.Rate, "rate", parseRate),
		"pace in whole IP packets, as 98mbit (default: "+defaultRate+")")
}

func (f *paramFlags) addConnection(g flagGroup) {
	p := &f.params
	g.addSwitch("no-breaker", &p.NoBreaker, "keep --rate even if it overloads the path (default: slow down then)")
	g.add("interval", parsed(&p.Interval, "time", duration(time.Microsecond, control.MaxInterval)),
		"start one message this often, as 5ms (default: one after the other)")
	g.addSwitch("reverse", &p.Reverse, "have the receiver send the messages, and receive them here")
	g.add("in-flight", parsed(&p.InFlight, "int", integer[int](1, proto.MaxInFlight, "1")),
		"most messages under way; 1 sends one at a time (default: by --memory)")
	memory := parsed(&p.Memory, "size", units.Size)
	g.add("memory", memory.libraryDefault(text.Bytes(sender.DefaultMemory)), "most memory for the messages under way")
	timeout := parsed(&p.Timeout, "time", duration(time.Millisecond, proto.MaxTimeout))
	g.add("timeout", timeout.libraryDefault(sender.DefaultTimeout.String()), "longest silence of the receiver")
	addOffload(g, &p.NoOffload)
}

func addOffload(g flagGroup, target *bool) {
	g.addSwitch("no-offload", target, "pass datagrams through the kernel one by one (no GSO or GRO)")
}

// complete refuses flags that would have no effect, and adds what the flags only
// name or imply. It is told whether any code in use takes parities.
func (f *paramFlags) complete(designed bool) error {
	if err := f.losses.complete(f.defaultLoss > 0); err != nil {
		return err
	}
	if f.losses.unset() {
		f.params.Loss = f.defaultLoss
	}
	given := f.losses.given
	if given("assume-loss") && !given("m") && !given("deadline") && !designed {
		return errors.New("--assume-loss is what --m and --deadline plan for: add for instance --m 8")
	}
	return nil
}

func fieldSizes() (sizes []int) {
	for _, field := range erasure.Fields() {
		sizes = append(sizes, field.Size())
	}
	return sizes
}
