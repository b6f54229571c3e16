package chart

import (
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// outlined draws text as shapes. gonum's PDF text knows only Latin-1, which lacks τ and ∞.
type outlined struct{ vg.CanvasWriterTo }

func (c outlined) FillString(face font.Face, origin vg.Point, s string) {
	var (
		buffer sfnt.Buffer
		path   vg.Path
	)
	em := fixed.Int26_6(face.Face.UnitsPerEm())
	scale := face.Font.Size / vg.Length(em)
	for i, r := range s {
		start := origin.X + face.Width(s[:i])
		at := func(p fixed.Point26_6) vg.Point {
			return vg.Point{X: start + vg.Length(p.X)*scale, Y: origin.Y - vg.Length(p.Y)*scale}
		}
		// A glyph that the font lacks is drawn as its placeholder.
		glyph, _ := face.Face.GlyphIndex(&buffer, r)
		segments, _ := face.Face.LoadGlyph(&buffer, glyph, em, nil)
		var pen vg.Point
		for _, segment := range segments {
			switch to := at(segment.Args[0]); segment.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(to)
				pen = to
			case sfnt.SegmentOpQuadTo: // PDF has cubic curves only.
				end := at(segment.Args[1])
				path.CubeTo(pen.Add(to.Scale(2)).Scale(1.0/3), end.Add(to.Scale(2)).Scale(1.0/3), end)
				pen = end
			default:
				path.Line(to)
				pen = to
			}
		}
	}
	if len(path) > 0 {
		c.Fill(path)
	}
}
