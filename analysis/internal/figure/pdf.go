package figure

import (
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
)

// pdfCanvas encodes text as gonum's PDF fonts expect it, in Windows-1252. It draws other text, such as Greek, as outlines.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	if encoded, err := charmap.Windows1252.NewEncoder().String(text); err == nil {
		c.Canvas.FillString(face, at, encoded)
		return
	}
	for _, letter := range text {
		if path := outline(face, at, letter); len(path) > 0 {
			c.Fill(path)
		}
		at.X += face.Width(string(letter))
	}
}

func outline(face font.Face, origin vg.Point, letter rune) (path vg.Path) {
	const em = 1024
	index, _ := face.Face.GlyphIndex(nil, letter) // the glyph of a missing letter is 0
	segments, _ := face.Face.LoadGlyph(nil, index, fixed.I(em), nil)
	var pen vg.Point
	for _, segment := range segments {
		var p [3]vg.Point
		for i, arg := range segment.Args {
			p[i] = origin.Add(vg.Point{X: vg.Length(arg.X), Y: -vg.Length(arg.Y)}.Scale(face.Font.Size / 64 / em))
		}
		switch segment.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
			pen = p[0]
		case sfnt.SegmentOpQuadTo: // PDF has only cubic curves
			path.CubeTo(pen.Add(p[0].Sub(pen).Scale(2./3)), p[1].Add(p[0].Sub(p[1]).Scale(2./3)), p[1])
			pen = p[1]
		default: // TrueType has no cubic ones
			path.Line(p[0])
			pen = p[0]
		}
	}
	return path
}
