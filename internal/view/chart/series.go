package chart

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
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
	if uncertain := slices.DeleteFunc(slices.Clone(points), func(p Point) bool { return p.Low == p.High }); len(uncertain) > 0 {
		bars, err := plotter.NewYErrorBars(uncertain)
		if err != nil {
			return nil, err
		}
		bars.Color, bars.Width, bars.CapWidth = s.colour(), 0.6, 3
		p.Add(bars)
	}
	return markers, nil
}

func (s Series) drawArea(p *plot.Plot, points intervals) (plot.Thumbnailer, error) {
	var outline plotter.XYs
	for _, point := range points {
		if s.Kind == Bars {
			outline = append(outline, plotter.XYs{{X: point.Low}, {X: point.Low, Y: point.Y}, {X: point.High, Y: point.Y}, {X: point.High}}...)
		} else {
			outline = append(slices.Insert(outline, 0, plotter.XY{X: point.X, Y: point.Low}), plotter.XY{X: point.X, Y: point.High})
		}
	}
	area, err := plotter.NewPolygon(outline)
	if err != nil {
		return nil, err
	}
	tint := s.colour()
	tint.A = 64
	area.Color, area.Width = tint, 0
	p.Add(area)
	return area, nil
}
