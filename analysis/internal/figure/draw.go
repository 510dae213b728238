package figure

import (
	"cmp"
	"image/color"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
)

// Layout is what a user can choose of a drawing. Its zero value fits one column of a two-column paper.
type Layout struct {
	Width, Height, FontSize vg.Length
	Font                    string // a variant of Liberation: Sans, Serif or Mono
	Heading                 string
	XLimits, YLimits        *[2]float64 // an end that is NaN follows the data
}

const (
	columnWidth  = 3.4 * vg.Inch
	margin       = 4 // points
	legendSample = 18
)

var glyphs = []draw.GlyphDrawer{
	draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.CrossGlyph{}, draw.RingGlyph{}, draw.TriangleGlyph{}, draw.SquareGlyph{}, draw.PlusGlyph{},
}

func (s Style) rgb() color.Color {
	n, _ := strconv.ParseUint(s.Color[1:], 16, 32)
	return color.RGBA{uint8(n >> 16), uint8(n >> 8), uint8(n), 255}
}

func (s Style) line() draw.LineStyle {
	style := draw.LineStyle{Color: s.rgb(), Width: 1}
	for _, dash := range s.Dashes {
		style.Dashes = append(style.Dashes, vg.Length(dash))
	}
	return style
}

func (s Style) glyph(ink color.Color) draw.GlyphStyle {
	return draw.GlyphStyle{Color: ink, Radius: 1.9, Shape: glyphs[s.Marker]}
}

// drawing is a figure with its measures.
type drawing struct {
	*Figure
	width, height, fontSize vg.Length
	small                   text.Style
	legend                  []vg.Point // from the top left corner
}

func newDrawing(f *Figure) *drawing {
	d := &drawing{Figure: f, width: cmp.Or(f.Width, columnWidth), fontSize: cmp.Or(f.FontSize, 8)}
	d.small = text.Style{Color: color.Black, Font: d.font(d.fontSize - 1), Handler: plot.DefaultTextHandler, YAlign: text.YCenter}
	d.layOutLegend()
	d.height = cmp.Or(f.Height, d.width*2.1/3.4+d.legendHeight())
	return d
}

func (d *drawing) font(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: font.Variant(cmp.Or(d.Font, "Sans")), Size: size}
}

// The legend stands above the axes, so that it hides no data.
func (d *drawing) layOutLegend() {
	row, at := d.fontSize+2, vg.Point{X: d.width, Y: -2}
	if d.Heading != "" {
		at.Y += row + 2
	}
	for i := 0; !d.HeatMap && i < len(d.Series) && (len(d.Series) > 1 || d.Series[0].Label != ""); i++ {
		needed := legendSample + 3 + d.small.Width(d.Series[i].Label)
		if at.X+needed > d.width-margin {
			at = vg.Point{X: 2 * margin, Y: at.Y + row}
		}
		d.legend = append(d.legend, at)
		at.X += needed + 7
	}
}

func (d *drawing) legendHeight() (height vg.Length) {
	if len(d.legend) > 0 {
		return d.legend[len(d.legend)-1].Y + 2
	} else if d.Heading != "" || d.HeatMap {
		return d.fontSize + 4
	}
	return 0
}

func (d *drawing) drawLegend(c draw.Canvas) {
	heading := d.small
	heading.Font, heading.XAlign = d.font(d.fontSize), text.XCenter
	if title := d.Heading; title != "" || d.HeatMap {
		c.FillText(heading, vg.Point{X: d.width / 2, Y: d.height - d.fontSize}, safe.Label(cmp.Or(title, d.YLabel), 80))
	}
	for i, corner := range d.legend {
		s, x, y := &d.Series[i], corner.X, d.height-corner.Y
		middle := vg.Point{X: x + legendSample/2, Y: y}
		if d.Categories != nil {
			fillRectangle(c, s.rgb(), vg.Point{X: x + 3, Y: y - 3.5}, vg.Point{X: x + legendSample - 3, Y: y + 3.5})
			c.DrawGlyph(s.glyph(color.White), middle)
		} else if !d.Scatter {
			c.StrokeLine2(s.line(), x, y, x+legendSample, y)
		}
		if d.Categories == nil && (d.Markers || d.Scatter) {
			c.DrawGlyph(s.glyph(s.rgb()), middle)
		}
		c.FillText(d.small, vg.Point{X: x + legendSample + 3, Y: y}, s.Label)
	}
}

func fillRectangle(c draw.Canvas, ink color.Color, from, to vg.Point) {
	c.FillPolygon(ink, c.ClipPolygonXY([]vg.Point{from, {X: to.X, Y: from.Y}, to, {X: from.X, Y: to.Y}}))
}

func (d *drawing) drawOn(canvas vg.CanvasSizer) {
	p := plot.New()
	p.X.Label.Text, p.Y.Label.Text = safe.Label(d.XLabel, 70), safe.Label(d.YLabel, 50)
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = d.font(d.fontSize), d.small.Font
		axis.Padding, axis.Tick.Length, axis.Label.Padding, axis.Tick.Marker = 0, 3, 2, plot.TickerFunc(linearTicks)
	}
	if d.HeatMap {
		p.Add(heatMap{d})
		d.setCellAxes(p)
	} else {
		grid := plotter.NewGrid()
		grid.Horizontal = draw.LineStyle{Color: color.Gray{Y: 225}, Width: 0.4}
		grid.Vertical = grid.Horizontal
		p.Add(grid, marks{d})
		d.setAxes(p)
	}
	whole := draw.New(canvas)
	fillRectangle(whole, color.White, whole.Min, whole.Max)
	p.Draw(draw.Crop(whole, margin, -2*margin, margin, -(d.legendHeight() + margin + 2)))
	d.drawLegend(whole)
}
