// Package report draws results as HTML that needs nothing from outside.
package report

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"strings"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view/chart"
	"github.com/st-rlfc/vlsf/internal/view/summary"
)

// mostDetails bounds the points of a sweep that get pictures of their own.
const mostDetails = 12

//go:embed *.html
var files embed.FS

// Templates returns a new set that defines "style", "pictures" and "facts", for any page that shows results.
func Templates() *template.Template { return template.Must(template.ParseFS(files, "*.html")) }

// Result is a document with the name to show it under.
type Result struct {
	Name string
	*result.Document
}

// Picture is a chart with a sentence or two about it.
type Picture struct {
	Chart   *chart.Chart
	Caption string
}

// SVG returns the chart as an element. The renderer escapes all text in it.
func (p Picture) SVG() (template.HTML, error) {
	data, err := p.Chart.Render("svg")
	_, element, _ := strings.Cut(string(data), "<svg")
	return template.HTML("<svg role=\"img\" aria-label=\"" + template.HTMLEscapeString(p.Chart.Title) + "\"" + element), err
}

// Pictures returns the histogram, the tail and the running mean of runs, drawn over each other.
func Pictures(runs ...Result) []Picture {
	pictures := []Picture{
		{histogram(runs), "How many symbols a message took. Bars are measured, and the line or its markers are theory."},
		{tail(runs), "The chance that a message needs more than n symbols. Markers are measured; the last rest on a few messages each."},
	}
	if c := runningMean(runs); len(c.Series) > 0 {
		pictures = append(pictures, Picture{c, "The mean closes on theory as messages add up. At any one count it lies within the band 95% of the time."})
	}
	return pictures
}

// Fact is a row of a table.
type Fact struct{ Name, Value string }

// Facts returns a run's figures and parameters.
func (r Result) Facts() []Fact {
	facts := []Fact{{"Experiment", summary.Title(r.Config)}}
	add := func(name, value string) { facts = append(facts, Fact{name, value}) }
	if m := r.Measured; m != nil && m.Messages > 0 {
		add("Measured E[τ]", summary.Mean(m)+" over "+text.Count(m.Messages)+" messages")
	}
	if t := r.Theory; t != nil {
		add(summary.TheoryName(r.Document), fmt.Sprintf("%.4f at %s loss; the converse is %.4f", t.MeanTau, text.Percent(float64(t.Loss)), t.ConverseMeanTau))
	}
	for _, item := range summary.Items(r.Document) {
		add(item[0], item[1])
	}
	if w := r.Config.Wire; w != nil {
		add("Wire", fmt.Sprintf("%d-byte symbols over %s", w.SymbolSize, strings.ToUpper(w.Transport)))
	}
	return facts
}

// Table returns a sweep's heading and rows.
func (r Result) Table() [][]string { return summary.SweepRows(r.Document) }

// Details returns evenly spaced points of a sweep.
func (r Result) Details() (details []Result) {
	for i := range min(len(r.Points), mostDetails) {
		p := r.Points[i*(len(r.Points)-1)/max(1, min(len(r.Points), mostDetails)-1)]
		details = append(details, Result{summary.Title(p.Config), p})
	}
	return details
}

// Pictures returns the run's own pictures.
func (r Result) Pictures() []Picture { return Pictures(r) }

// Page returns the report on saved runs and sweeps.
func Page(results []Result) ([]byte, error) {
	var page struct {
		Runs, Sweeps               []Result
		RunPictures, SweepPictures []Picture
	}
	seen := map[string]int{}
	for _, r := range results {
		if seen[r.Name]++; seen[r.Name] > 1 {
			r.Name += fmt.Sprintf(" (%d)", seen[r.Name])
		}
		if r.Sweep != nil {
			page.Sweeps = append(page.Sweeps, r)
		} else {
			page.Runs = append(page.Runs, r)
		}
	}
	if page.Runs != nil {
		page.RunPictures = Pictures(page.Runs...)
	}
	if page.Sweeps != nil {
		page.SweepPictures = sweepPictures(page.Sweeps)
	}
	var b bytes.Buffer
	err := Templates().ExecuteTemplate(&b, "report.html", page)
	return b.Bytes(), err
}
