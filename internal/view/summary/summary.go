// Package summary prints results for a terminal.
package summary

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view"
)

const (
	screenWidth = 80
	labelWidth  = 10
	// longestSentence is in bytes, and holds the longest list of decoding times.
	longestSentence = 40_000
)

// Of returns the summary of a result, or "" if it holds no figures.
func Of(r *view.Result) string {
	p := &page{}
	switch {
	case r.Sweep != nil:
		p.sweep(r)
	case r.Relay != nil:
		p.relay(r.Relay)
	case r.Trace != nil && r.Config == nil:
		p.trace(r.Document)
	case r.Transfer != nil:
		p.items(r)
		p.lossOverTime(r)
	case r.Theory != nil || r.Measured != nil:
		p.run(r)
	}
	return p.String()
}

type page struct{ strings.Builder }

func (p *page) run(r *view.Result) {
	p.line(Title(r) + extent(r))
	if lead := Lead(r); lead != "" {
		p.line("")
		p.fold("", lead)
	}
	p.means(r)
	if r.Command != "design" {
		p.histogram(r)
	} else {
		p.line("")
	}
	p.latencies(r)
	p.lossOverTime(r)
	p.items(r)
	if r.Measured != nil {
		p.repeat(r)
	}
}

func (p *page) items(r *view.Result) {
	for _, item := range Items(r) {
		p.item(item.Label, item.Sentence)
	}
}

// line writes a line without its trailing spaces.
func (p *page) line(s string) { fmt.Fprintln(p, strings.TrimRight(s, " ")) }

// item writes a labelled sentence.
func (p *page) item(label, sentence string) { p.fold(fmt.Sprintf("%-*s", labelWidth, label), sentence) }

// fold writes words after a start, in lines that fit the screen and are indented as far as the start.
func (p *page) fold(start, words string) {
	indent := utf8.RuneCountInString(start)
	line := start
	for word := range strings.FieldsSeq(text.Line(words, longestSentence)) {
		length := utf8.RuneCountInString(line)
		if length > indent && length+utf8.RuneCountInString(word) > screenWidth {
			p.line(line)
			line = strings.Repeat(" ", indent)
		}
		line += word + " "
	}
	p.line(line)
}

// repeat writes the command on one line, so that it can be pasted.
func (p *page) repeat(r *view.Result) {
	if command := r.Repeat(); command != "" {
		fmt.Fprintf(p, "%-*s%s\n", labelWidth, "Repeat", command)
	}
}

// number returns a figure to so many significant digits.
func number(n result.Number, digits int) string {
	if !n.Defined() {
		return "undefined"
	}
	return text.Number(float64(n), digits)
}
