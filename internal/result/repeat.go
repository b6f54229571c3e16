package result

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/st-rlfc/vlsf/erasure"
	"github.com/st-rlfc/vlsf/internal/text"
)

// Defaults that a repeating command leaves out.
const (
	DefaultSymbolSize = 64
	DefaultTimeout    = 30 * time.Second
)

// words is a command line under construction.
type words []string

func (w *words) flag(name, value string, wanted bool) {
	if wanted {
		*w = append(*w, "--"+name, text.Shell(value))
	}
}

func decimal(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func chance(p float64) string {
	if p == 1 {
		return "100%"
	}
	return decimal(p)
}

// Repeat returns the command that repeats a document, or "" if its maker cannot know that.
func (d *Document) Repeat() string {
	if d.Sweep != nil {
		return d.Sweep.repeat()
	}
	if d.Config == nil || d.Command == "receive" || d.Transfer != nil {
		return ""
	}
	c := *d.Config
	if d.Interrupted && d.Measured != nil && d.Measured.Messages > 0 {
		c.Messages = d.Measured.Messages
	}
	w := words{"vlsf", text.Shell(d.Command)}
	if c.Wire != nil && c.Address != "" {
		w = append(w, text.Shell(c.Address))
	}
	w.flag("k", strconv.Itoa(c.K), true)
	w.flag("code", c.Code.String(), c.Code != erasure.STRLFC)
	w.flag("loss", decimal(c.Loss), c.Gemodel == nil && c.Trace == "")
	w.flag("m", strconv.Itoa(c.M), c.M > 0)
	w.flag("times", text.List(c.Times), c.Times != nil && c.M == 0)
	w.settings(c.Settings)
	return strings.Join(w, " ")
}

func joined[T any](values []T, format func(T) string) string {
	parts := make([]string, len(values))
	for i, v := range values {
		parts[i] = format(v)
	}
	return strings.Join(parts, ",")
}

// MName writes a number of decoding times, where 0 stands for infinitely many.
func MName(m int) string {
	if m == 0 {
		return "inf"
	}
	return strconv.Itoa(m)
}

func (s *Sweep) repeat() string {
	w := words{"vlsf", "sweep"}
	if s.Wire != nil && s.Address != "" {
		w.flag("to", s.Address, true)
	} else {
		w.flag("by", s.By, true)
	}
	ks := text.List(s.K)
	if n := len(s.K); n > 3 && slices.IsSorted(s.K) && s.K[n-1]-s.K[0] == n-1 {
		ks = fmt.Sprintf("%d..%d", s.K[0], s.K[n-1])
	}
	w.flag("k", ks, true)
	w.flag("code", joined(s.Code, erasure.Kind.String), true)
	w.flag("loss", joined(s.Loss, decimal), s.Gemodel == nil && s.Trace == "")
	w.flag("m", joined(s.M, MName), s.Delta > 0)
	w.flag("times", text.List(s.Times), s.Times != nil)
	w.flag("precision", decimal(s.Precision), s.Precision > 0)
	w.settings(s.Settings)
	if s.Shard != nil {
		w.flag("shard", fmt.Sprintf("%d/%d", s.Shard[0], s.Shard[1]), true)
	}
	return strings.Join(w, " ")
}

func (w *words) settings(s Settings) {
	w.flag("burst", decimal(s.Burst), s.Burst > 0)
	if g := s.Gemodel; g != nil {
		w.flag("gemodel", strings.Join([]string{chance(g.ToBad), chance(g.ToGood), chance(g.LossInBad), chance(g.LossInGood)}, " "), true)
	}
	w.flag("trace", s.Trace, s.Trace != "")
	w.flag("delta", decimal(s.Delta), s.Delta > 0)
	if s.AssumeLoss != nil {
		w.flag("assume-loss", decimal(*s.AssumeLoss), true)
	}
	w.flag("epsilon", decimal(s.Epsilon), s.Epsilon > 0)
	w.flag("messages", strconv.FormatUint(s.Messages, 10), s.Messages > 0)
	if s.Seed != nil {
		w.flag("seed", strconv.FormatUint(*s.Seed, 10), true)
	}
	if s.Wire != nil {
		w.wire(s.Wire)
	}
}

func (w *words) wire(c *Wire) {
	w.flag("symbol-size", strconv.Itoa(c.SymbolSize), c.SymbolSize != DefaultSymbolSize)
	w.flag("transport", c.Transport, c.Transport != "udp")
	w.flag("rate", text.Number(c.Rate/1e6, 12)+"mbit", c.Rate > 0)
	w.flag("timeout", text.Number(c.Timeout, 12)+"s", c.Timeout != DefaultTimeout.Seconds())
	w.flag("in-flight", strconv.Itoa(c.InFlight), c.InFlight > 0)
	if c.NoOffload {
		*w = append(*w, "--no-offload")
	}
}
