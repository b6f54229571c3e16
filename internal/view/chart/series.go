package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The styles by tone. The colours are Okabe and Ito's, which suit most kinds of colour blindness.
var (
	colours = []color.NRGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 0, 0, 255}, {0, 158, 115, 255},
		{204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255},
	}
	dashes = [][]vg.Length{nil, {6, 3}, {1.2, 2}, {7, 2, 1.2, 2}, {3, 2}, {10, 2, 1.2, 2, 1.2, 2}}
	shapes = []draw.GlyphDrawer{
		draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{},
		draw.CircleGlyph{}, draw.PyramidGlyph{}, draw.PlusGlyph{}, draw.BoxGlyph{},
	}
)

// intervals lets gonum read points.
type intervals []Point

func (p intervals) Len() int                         { return len(p) }
func (p intervals) XY(i int) (x, y float64)          { return p[i].X, p[i].Y }
func (p intervals) YError(i int) (low, high float64) { return p[i].Y - p[i].Low, p[i].High - p[i].Y }

func (s Series) colour() color.NRGBA { return colours[s.Tone%len(colours)] }

// draw adds the series to a plot, and returns its sample for the legend.
func (s Series) draw(p *plot.Plot, points intervals) (plot.Thumbnailer, error) {
	switch s.Kind {
	case Markers:
		return s.drawMarkers(p, points)
	case Band, Bars:
		return s.drawArea(p, points)
	}
	line, err := plotter.NewLine(points)
	if err != nil {
		return nil, err
	}
	line.LineStyle = draw.LineStyle{Color: s.colour(), Width: 1.1, Dashes: dashes[s.Tone%len(dashes)]}
	p.Add(line)
	return line, nil
}

func (s Series) drawMarkers(p *plot.Plot, points intervals) (plot.Thumbnailer, error) {
	markers, err := plotter.NewScatter(points)
	if err != nil {
		return nil, err
	}
	markers.GlyphStyle = draw.GlyphStyle{Color: s.colour(), Radius: 2.6, Shape: shapes[s.Tone%len(shapes)]}
	p.Add(markers)
	uncertain := slices.DeleteFunc(slices.Clone(points), func(p Point) bool { return p.Low == p.High })
	if len(uncertain) == 0 {
		return markers, nil
	}
	bars, err := plotter.NewYErrorBars(uncertain)
	if err != nil {
		return nil, err
	}
	bars.Color = s.colour()
	bars.Width = 0.6
	bars.CapWidth = 3
	p.Add(bars)
	return markers, nil
}

// outline runs along the tops of bars, or back along a band's lower edge and on along its upper one.
func (s Series) outline(points intervals) (outline plotter.XYs) {
	if s.Kind == Bars {
		for _, p := range points {
			corners := plotter.XYs{{X: p.Low}, {X: p.Low, Y: p.Y}, {X: p.High, Y: p.Y}, {X: p.High}}
			outline = append(outline, corners...)
		}
		return outline
	}
	for _, p := range slices.Backward(points) {
		outline = append(outline, plotter.XY{X: p.X, Y: p.Low})
	}
	for _, p := range points {
		outline = append(outline, plotter.XY{X: p.X, Y: p.High})
	}
	return outline
}

func (s Series) drawArea(p *plot.Plot, points intervals) (plot.Thumbnailer, error) {
	const quarterOpaque = 64
	area, err := plotter.NewPolygon(s.outline(points))
	if err != nil {
		return nil, err
	}
	tint := s.colour()
	tint.A = quarterOpaque
	area.Color = tint
	area.Width = 0
	p.Add(area)
	return area, nil
}
