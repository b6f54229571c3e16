// Package report draws results as HTML that needs nothing from outside.
package report

import (
	"bytes"
	"embed"
	"fmt"
	"html/template"
	"strings"

	"github.com/st-rlfc/vlsf/internal/text"
	"github.com/st-rlfc/vlsf/internal/view"
	"github.com/st-rlfc/vlsf/internal/view/chart"
	"github.com/st-rlfc/vlsf/internal/view/summary"
)

// mostDetails bounds the points of a sweep that get pictures of their own.
const mostDetails = 12

//go:embed *.html
var files embed.FS

// Templates returns a new set that defines "style", "pictures" and "facts", for any page that shows results.
func Templates() *template.Template { return template.Must(template.ParseFS(files, "*.html")) }

// Named is a result with the name to show it under.
type Named struct {
	Name string
	*view.Result
}

// Picture is a chart with a sentence or two about it.
type Picture struct {
	Chart   *chart.Chart
	Caption string
}

// SVG returns the chart as an element. The renderer escapes all text in it.
func (p Picture) SVG() (template.HTML, error) {
	data, err := p.Chart.Render("svg")
	_, rest, _ := strings.Cut(string(data), "<svg")
	label := template.HTMLEscapeString(p.Chart.Title)
	return template.HTML(`<svg role="img" aria-label="` + label + `"` + rest), err
}

// Lead returns what a run shows, in plain words.
func (r Named) Lead() string { return summary.Lead(r.Result) }

// Facts returns a run's figures and parameters.
func (r Named) Facts() []summary.Item {
	var facts []summary.Item
	add := func(label, sentence string) { facts = append(facts, summary.Item{Label: label, Sentence: sentence}) }
	add("Experiment", summary.Title(r.Result))
	if m := r.Measured; m != nil && m.Messages > 0 {
		add("Measured E[τ]", summary.Mean(m)+" over "+text.Counted(m.Messages, "message"))
	}
	if mean := r.OnPathMean(); mean.Defined() {
		add(summary.OnPathName(r.Result), fmt.Sprintf("%.4f", mean))
	}
	if t := r.Theory; t != nil {
		add(summary.TheoryName(r.Result), fmt.Sprintf("%.4f at %s loss; the converse is %.4f",
			t.MeanTau, text.Percent(float64(t.Loss)), t.ConverseMeanTau))
	}
	if ideal := r.IdealMean(); ideal.Defined() {
		add("Ideal (MDS)", fmt.Sprintf("%.4f; no code beats it at these decoding times", ideal))
	}
	if r.Measured != nil { // Without a measurement the items have them.
		facts = append(facts, summary.Baselines(r.Result)...)
	}
	facts = append(facts, latencyFacts(r)...)
	facts = append(facts, summary.Items(r.Result)...)
	if r.OnNetwork() {
		transport := strings.ToUpper(string(r.Params.Transport))
		wire := fmt.Sprintf("%d-byte symbols over %s", r.Params.SymbolSize, transport)
		if r.Params.Reverse {
			wire += ", from the listening end to the dialling end"
		}
		add("Wire", wire)
	}
	return facts
}

// Table returns a sweep's heading and rows.
func (r Named) Table() [][]string { return summary.SweepRows(r.Result, true) }

// Legend explains the last columns of that table.
func (r Named) Legend() string { return summary.BaselineLegend }

// Details returns evenly spaced points of a sweep, the first and the last among them.
func (r Named) Details() (details []Named) {
	count := min(len(r.Points), mostDetails)
	for i := range count {
		point := r.Points[i*(len(r.Points)-1)/max(1, count-1)]
		details = append(details, Named{Name: summary.Title(point), Result: point})
	}
	return details
}

// Pictures returns the run's own pictures.
func (r Named) Pictures() []Picture { return runPictures([]Named{r}) }

// Distributions returns those of them that take the run as a whole.
func (r Named) Distributions() []Picture { return distributions([]Named{r}) }

// Timelines returns those of them that follow it over time.
func (r Named) Timelines() []Picture { return timelines([]Named{r}) }

// page is what report.html shows.
type page struct {
	Runs, Sweeps               []Named
	RunPictures, SweepPictures []Picture
}

// Page returns the report on saved runs and sweeps.
func Page(results []Named) ([]byte, error) {
	var p page
	uses := map[string]int{}
	for _, r := range results {
		uses[r.Name]++
		if uses[r.Name] > 1 {
			r.Name += fmt.Sprintf(" (%d)", uses[r.Name])
		}
		if r.Sweep != nil {
			p.Sweeps = append(p.Sweeps, r)
		} else {
			p.Runs = append(p.Runs, r)
		}
	}
	if p.Runs != nil {
		p.RunPictures = runPictures(p.Runs)
	}
	if p.Sweeps != nil {
		p.SweepPictures = sweepPictures(p.Sweeps)
	}
	var b bytes.Buffer
	err := Templates().ExecuteTemplate(&b, "report.html", p)
	return b.Bytes(), err
}
