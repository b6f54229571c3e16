package chart

import (
	"bytes"
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// The layout, in points unless a unit is given. The width is that of a journal's column.
const (
	width                = 5 * vg.Inch
	plotHeight           = 3.2 * vg.Inch
	margin     vg.Length = 8

	legendIndent                = 5 * margin
	legendRow         vg.Length = 14
	thumbnailWidth    vg.Length = 26
	legendGap         vg.Length = 12 // beside each entry
	mostLegendColumns           = 3

	titleSize, labelSize, tickSize, noteSize = 11, 10, 9, 8
	printDPI                                 = 300
)

var gridGrey, noteGrey = color.Gray{Y: 228}, color.Gray{Y: 70}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (c *Chart) picture(format string) ([]byte, error) {
	p := c.frame()
	entries, err := c.fill(p)
	if err != nil {
		return nil, err
	}
	c.X.fit(&p.X)
	c.Y.fit(&p.Y)

	legend := newLegend(entries)
	height := plotHeight + vg.Length(legend.rows)*legendRow + margin
	if c.Note != "" {
		height += legendRow
	}
	canvas := newCanvas(height, format)
	whole := draw.New(canvas)
	whole.FillPolygon(color.White, []vg.Point{{}, {X: width}, {X: width, Y: height}, {Y: height}})
	p.Draw(draw.Crop(whole, margin/2, -margin, height-plotHeight, -margin/2))
	legend.draw(whole)
	if c.Note != "" {
		style := legend.style.TextStyle
		style.Font = sans(noteSize)
		style.Color = noteGrey
		whole.FillText(style, vg.Point{X: legendIndent, Y: margin}, c.Note)
	}
	var b bytes.Buffer
	_, err = canvas.WriteTo(&b)
	return b.Bytes(), err
}

func newCanvas(height vg.Length, format string) vg.CanvasWriterTo {
	switch format {
	case "png":
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(printDPI))}
	case "pdf":
		return outlined{vgpdf.New(width, height)}
	}
	return vgsvg.New(width, height)
}

// frame returns a plot with its title, axes and grid.
func (c *Chart) frame() *plot.Plot {
	p := plot.New()
	p.Title.Text = c.Title
	p.Title.TextStyle.Font = sans(titleSize)
	p.Title.Padding = 6
	p.X.Label.Text = c.X.Label
	p.Y.Label.Text = c.Y.Label
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font = sans(labelSize)
		axis.Label.Padding = 3
		axis.Tick.Label.Font = sans(tickSize)
		axis.Tick.Length = 4
		axis.Padding = 0
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color = gridGrey
	grid.Horizontal.Color = gridGrey
	p.Add(grid)
	return p
}

// fill draws the series, and returns the legend's entries.
func (c *Chart) fill(p *plot.Plot) (entries []entry, err error) {
	for _, s := range c.Series {
		points := c.drawable(s)
		if len(points) == 0 {
			continue
		}
		thumbnail, err := s.draw(p, points)
		if err != nil {
			return nil, err
		}
		switch i := slices.IndexFunc(entries, func(e entry) bool { return e.name == s.Name }); {
		case i >= 0:
			entries[i].thumbnails = append(entries[i].thumbnails, thumbnail)
		case s.Name != "":
			entries = append(entries, entry{s.Name, []plot.Thumbnailer{thumbnail}})
		}
	}
	return entries, nil
}

// entry is a line of the legend.
type entry struct {
	name       string
	thumbnails []plot.Thumbnailer
}

// legend stands under the plot, in as many columns as its longest entry allows.
type legend struct {
	style         plot.Legend
	entries       []entry
	rows, columns int
}

func newLegend(entries []entry) legend {
	l := legend{style: plot.NewLegend(), entries: entries, columns: mostLegendColumns}
	l.style.Top = true
	l.style.Left = true
	l.style.TextStyle.Font = sans(tickSize)
	l.style.ThumbnailWidth = thumbnailWidth
	for _, e := range entries {
		needed := l.style.TextStyle.Width(e.name) + (thumbnailWidth + legendGap)
		l.columns = max(1, min(l.columns, int((width-legendIndent)/needed)))
	}
	l.rows = (len(entries) + l.columns - 1) / l.columns
	return l
}

func (l legend) draw(whole draw.Canvas) {
	for i, e := range l.entries {
		line := l.style
		line.Add(e.name, e.thumbnails...)
		left := legendIndent + vg.Length(i/l.rows)*(width-legendIndent)/vg.Length(l.columns)
		top := plotHeight + margin/2 + vg.Length(i%l.rows)*legendRow
		line.Draw(draw.Crop(whole, left, 0, 0, -top))
	}
}
