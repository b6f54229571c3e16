package result

import (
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

// Repeat returns the command that repeats a run, or "" if the document does not hold one.
func (d *Document) Repeat() string {
	c := d.Config
	if c == nil || c.Seed == nil {
		return ""
	}
	w := words{"vlsf", text.Shell(d.Command)}
	if c.Wire != nil && c.Address != "" {
		w = append(w, text.Shell(c.Address))
	}
	w.flag("k", strconv.Itoa(c.K), true)
	w.flag("code", c.Code.String(), c.Code != erasure.STRLFC)
	w.flag("loss", decimal(c.Loss), true)
	w.flag("times", text.List(c.Times), c.Times != nil)
	w.flag("epsilon", decimal(c.Epsilon), c.Epsilon > 0)
	w.flag("messages", strconv.FormatUint(c.Messages, 10), true)
	w.flag("seed", strconv.FormatUint(*c.Seed, 10), true)
	if c.Wire != nil {
		w.wire(c.Wire)
	}
	return strings.Join(w, " ")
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
