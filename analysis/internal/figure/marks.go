package figure

import (
	"image/color"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// marks draws a figure's curves or bars, with their whiskers, peaks and guides.
type marks struct{ *drawing }

// Plot implements plot.Plotter.
func (m marks) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	// What a logarithmic axis cannot show lies just outside it.
	at := func(x, y float64) vg.Point {
		return vg.Point{X: toX(max(scaled(x, m.isLogX()), p.X.Min-10*(p.X.Max-p.X.Min))), Y: toY(max(scaled(y, m.LogY), p.Y.Min-10*(p.Y.Max-p.Y.Min)))}
	}
	for _, y := range m.Guides {
		height := at(1, y).Y
		c.StrokeLines(draw.LineStyle{Color: color.Gray{Y: 90}, Width: 0.5}, c.ClipLinesY([]vg.Point{{X: c.Min.X, Y: height}, {X: c.Max.X, Y: height}})...)
	}
	if m.Categories != nil {
		m.plotBars(c, at)
		return
	}
	for _, s := range slices.Backward(m.Series) { // so that the first lies on top
		var line []vg.Point
		for _, point := range s.Points {
			place := at(point.X, point.Y)
			if m.Steps && len(line) > 0 {
				line = append(line, vg.Point{X: place.X, Y: line[len(line)-1].Y})
			}
			line = append(line, place)
		}
		if !m.Scatter {
			c.StrokeLines(s.line(), c.ClipLinesXY(line)...)
		}
		for _, point := range s.Points {
			if m.Markers || m.Scatter || len(s.Points) == 1 {
				c.DrawGlyph(s.glyph(s.rgb()), at(point.X, point.Y))
			}
			if point.High > point.Low {
				drawWhisker(c, s.rgb(), at(point.X, point.Low), at(point.X, point.High))
			}
		}
		if s.Peak > 0 {
			c.DrawGlyph(draw.GlyphStyle{Color: s.rgb(), Radius: 2.2, Shape: draw.RingGlyph{}}, at(s.Highest().X, s.Peak))
		}
	}
}

// plotBars puts each series' marker on its bars, which tells them apart in grey.
func (m marks) plotBars(c draw.Canvas, at func(x, y float64) vg.Point) {
	places, width := m.BarPlaces()
	for i, s := range m.Series {
		for j, point := range s.Points {
			x := places[i][j]
			foot, top := at(x-0.47*width, 0), at(x+0.47*width, point.Y)
			fillRectangle(c, s.rgb(), foot, top)
			if mark := (vg.Point{X: (foot.X + top.X) / 2, Y: max(foot.Y, c.Min.Y) + 4}); len(m.Series) > 1 && top.Y > mark.Y+3 {
				c.DrawGlyph(s.glyph(color.White), mark)
			}
			if point.High > point.Low {
				drawWhisker(c, color.Black, at(x, point.Low), at(x, point.High))
			}
		}
	}
}

func drawWhisker(c draw.Canvas, ink color.Color, low, high vg.Point) {
	foot := vg.Point{X: 1.5}
	c.StrokeLines(draw.LineStyle{Color: ink, Width: 0.5}, c.ClipLinesXY([]vg.Point{low, high}, []vg.Point{low.Sub(foot), low.Add(foot)}, []vg.Point{high.Sub(foot), high.Add(foot)})...)
}

// heatMap draws each value as a number on a cell that darkens with it, in colour and in grey.
type heatMap struct{ *drawing }

// Plot implements plot.Plotter.
func (h heatMap) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	low, high := math.Inf(1), math.Inf(-1)
	for _, s := range h.Series {
		for _, point := range s.Points {
			if value := scaled(point.Y, h.LogY); !math.IsInf(value, 0) {
				low, high = min(low, value), max(high, value)
			}
		}
	}
	low, high = limited(low, high, h.YLimits, h.LogY)
	for row, s := range h.Series {
		for _, point := range s.Points {
			depth := min(1, max(0, (scaled(point.Y, h.LogY)-low)/(high-low)))
			mix := func(light, dark float64) uint8 { return uint8(light + depth*(dark-light)) }
			from, to := vg.Point{X: toX(point.X - 0.5), Y: toY(float64(row) - 0.5)}, vg.Point{X: toX(point.X + 0.5), Y: toY(float64(row) + 0.5)}
			fillRectangle(c, color.RGBA{mix(240, 8), mix(246, 48), mix(252, 107), 255}, from, to)
			style, label := h.small, strconv.FormatFloat(point.Y, 'g', 3, 64)
			if math.Abs(point.Y) >= 100 && math.Abs(point.Y) < 1e6 {
				label = strconv.FormatFloat(point.Y, 'f', 0, 64)
			}
			if style.XAlign = text.XCenter; depth > 0.5 {
				style.Color = color.White
			}
			style.Font.Size *= min(1, 0.9*(to.X-from.X)/style.Width(label), (to.Y-from.Y)/style.Height(label))
			c.FillText(style, from.Add(to).Scale(0.5), label)
		}
	}
}
