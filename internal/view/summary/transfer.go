package summary

import (
	"fmt"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view"
)

// mostListed is how many files are named one by one.
const mostListed = 5

// transfer leads with what its user came for. It has no measurement if it failed.
func (list *items) transfer(r *view.Result) {
	t, m := r.Transfer, r.Measured
	list.stored(t)
	if m == nil || m.Symbols == nil {
		return
	}
	if r.Link != nil {
		list.add("Time", number(r.Link.Seconds, 3)+" s")
	}
	list.add("Goodput", Goodput(t))
	if t.ResumedBytes > 0 {
		list.add("Resumed", text.Bytes(int64(t.ResumedBytes))+" more were at the receiver already")
	}
	if r.Theory != nil {
		list.add("Theory", fmt.Sprintf("%.2f symbols for k = %d; Theorem 4 gives %.2f at %s loss",
			m.MeanTau, r.Params.K, r.Theory.MeanTau, text.Percent(m.Symbols.Loss())))
	}
	list.code(r.Document)
	list.add("Symbols", fmt.Sprintf("%s. Each had %d bytes, and %s were extra parities on an idle link.",
		symbols(r.Document), r.Params.SymbolSize, text.Count(t.ExtraSymbols)))
}

func (list *items) stored(t *result.Transfer) {
	if t.Directories > 0 || len(t.Files) > mostListed {
		list.add("Stored", Stored(t))
		return
	}
	for _, f := range t.Files {
		sentence := fmt.Sprintf("%s, %s, SHA-256 %.16s…", f.Name, text.Bytes(int64(f.Size)), f.SHA256)
		if f.AlreadyThere {
			sentence += ", there already"
		}
		list.add("Stored", sentence)
	}
}

// Stored counts what a transfer has stored.
func Stored(t *result.Transfer) string {
	var bytes, alreadyThere uint64
	for _, f := range t.Files {
		bytes += f.Size
		if f.AlreadyThere {
			alreadyThere++
		}
	}
	words := text.Counted(uint64(len(t.Files)), "file")
	switch {
	case t.Directories == 1:
		words += " and 1 directory"
	case t.Directories > 1:
		words += " and " + text.Count(t.Directories) + " directories"
	}
	return words + ", " + text.Bytes(int64(bytes)) + unlessZero(alreadyThere, "there already")
}

// Goodput returns how fast a transfer went.
func Goodput(t *result.Transfer) string {
	return text.Rate(float64(t.Goodput)) + " for " + text.Bytes(int64(t.Bytes))
}
