package chart

import (
	"bytes"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/st-rlfc/vlsf/internal/text"
)

const (
	width      = 5 * vg.Inch
	plotHeight = 3.2 * vg.Inch
	margin     = 8 * vg.Length(1)
	legendRow  = 14 * vg.Length(1)
)

// The colours are Okabe and Ito's, which suit most kinds of colour blindness.
var (
	colours = []color.NRGBA{{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 0, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255}, {230, 159, 0, 255}, {86, 180, 233, 255}}
	dashes  = [][]vg.Length{nil, {6, 3}, {1.2, 2}, {7, 2, 1.2, 2}, {3, 2}, {10, 2, 1.2, 2, 1.2, 2}}
	shapes  = []draw.GlyphDrawer{draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{}, draw.CircleGlyph{}, draw.PyramidGlyph{}, draw.PlusGlyph{}, draw.BoxGlyph{}}
)

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// entry is a line of the legend.
type entry struct {
	name   string
	thumbs []plot.Thumbnailer
}

func (c *Chart) picture(format string) ([]byte, error) {
	p := c.frame()
	entries, err := c.fill(p)
	if err != nil {
		return nil, err
	}
	c.X.fit(&p.X)
	c.Y.fit(&p.Y)
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.TextStyle.Font, legend.ThumbnailWidth = true, true, sans(9), 26
	columns := 3
	for _, e := range entries {
		columns = max(1, min(columns, int((width-5*margin)/(legend.TextStyle.Width(e.name)+38))))
	}
	rows := (len(entries) + columns - 1) / columns
	height := plotHeight + vg.Length(rows)*legendRow + margin
	if c.Note != "" {
		height += legendRow
	}
	canvas := newCanvas(height, format)
	whole := draw.New(canvas)
	whole.FillPolygon(color.White, []vg.Point{{}, {X: width}, {X: width, Y: height}, {Y: height}})
	p.Draw(draw.Crop(whole, margin/2, -margin, height-plotHeight, -margin/2))
	for i, e := range entries {
		line := legend
		line.Add(e.name, e.thumbs...)
		left := 5*margin + vg.Length(i/rows)*(width-5*margin)/vg.Length(columns)
		line.Draw(draw.Crop(whole, left, 0, 0, -plotHeight-margin/2-vg.Length(i%rows)*legendRow))
	}
	legend.TextStyle.Font, legend.TextStyle.Color = sans(8), color.Gray{70}
	if c.Note != "" {
		whole.FillText(legend.TextStyle, vg.Point{X: 5 * margin, Y: margin}, c.Note)
	}
	var b bytes.Buffer
	_, err = canvas.WriteTo(&b)
	return b.Bytes(), err
}

func newCanvas(height vg.Length, format string) vg.CanvasWriterTo {
	switch format {
	case "png":
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(300))}
	case "pdf":
		return outlined{vgpdf.New(width, height)}
	}
	return vgsvg.New(width, height)
}

func (c *Chart) frame() *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.TextStyle.Font, p.Title.Padding = c.Title, sans(11), 6
	p.X.Label.Text, p.Y.Label.Text = c.X.Label, c.Y.Label
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Tick.Length, axis.Padding, axis.Label.Padding = sans(10), sans(9), 4, 0, 3
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{228}, color.Gray{228}
	p.Add(grid)
	return p
}

// fit sets the range, with a little room around the data and never none.
func (a Axis) fit(axis *plot.Axis) {
	low, high := axis.Min, axis.Max
	if low > high {
		low, high = 1, 1
	}
	switch room := max((high-low)/30, math.Abs(high)*1e-3, 1e-9); {
	case a.Min < a.Max && a.shows(a.Min) && a.shows(a.Max) && a.Max-a.Min > 1e-6*math.Abs(a.Max):
		low, high = a.Min, a.Max
	case a.Log:
		low, high = low/1.2, high*1.2
	case low == 0:
		high += room
	default:
		low, high = low-room, high+room
	}
	axis.Min, axis.Max, axis.Tick.Marker = low, high, plot.TickerFunc(roundTicks)
	if a.Log {
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/8)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 8 {
			step *= factor
		}
	}
	for i := math.Ceil(low/step - 1e-9); i*step <= high+step*1e-9; i++ {
		ticks = append(ticks, plot.Tick{Value: min(max(i*step, low), high), Label: text.Number(i*step+0, 9)})
	}
	return ticks
}

// logTicks labels powers of ten, and on a short axis twice and five times them too.
func logTicks(low, high float64) []plot.Tick {
	ticks := plot.LogTicks{}.Ticks(low, high)
	for i, t := range ticks {
		lead := math.Round(t.Value / math.Pow(10, math.Floor(math.Log10(t.Value)+1e-9)))
		if t.Label != "" || high/low < 300 && (lead == 2 || lead == 5) {
			ticks[i].Label = text.Number(t.Value, 3)
		}
	}
	return ticks
}

func (c *Chart) fill(p *plot.Plot) (entries []entry, err error) {
	for _, s := range c.Series {
		points := c.drawable(s)
		if len(points) == 0 {
			continue
		}
		thumb, err := s.draw(p, points)
		if err != nil {
			return nil, err
		}
		if i := slices.IndexFunc(entries, func(e entry) bool { return e.name == s.Name }); i >= 0 {
			entries[i].thumbs = append(entries[i].thumbs, thumb)
		} else if s.Name != "" {
			entries = append(entries, entry{s.Name, []plot.Thumbnailer{thumb}})
		}
	}
	return entries, nil
}
