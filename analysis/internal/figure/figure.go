// Package figure describes figures, and draws them as SVG, PDF and PNG.
package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
)

// Point is a value, with the ends of its interval or NaN, and the number of observations behind it or 0.
type Point struct {
	X, Y, Low, High float64
	Count           int
}

// Series is one curve.
type Series struct {
	Label, Scheme string
	Key           string // names it in CSV, if that is not Scheme or Label
	Style
	Points   []Point
	Peak     float64 // if above 0, the exact peak of a sampled curve
	Thinning string  // how the points differ from the whole curve
}

// Name is that of its rows in CSV.
func (s *Series) Name() string { return cmp.Or(s.Key, s.Scheme, s.Label) }

// Highest returns its first point with the largest Y.
func (s *Series) Highest() Point {
	return slices.MaxFunc(s.Points, func(a, b Point) int { return cmp.Compare(a.Y, b.Y) })
}

// Add appends an estimate, unless it has no value.
func (s *Series) Add(x float64, e stats.Estimate, count int) {
	if !math.IsNaN(e.Mean) && !math.IsInf(e.Mean, 0) {
		s.Points = append(s.Points, Point{x, e.Mean, e.Low, e.High, count})
	}
}

// AddCurve appends points, each coordinate multiplied by its factor.
func (s *Series) AddCurve(points []stats.Point, xFactor, yFactor float64) {
	for _, p := range points {
		s.Add(p.X*xFactor, stats.Estimated([]float64{p.Y * yFactor}), 0)
	}
}

// Figure is one chart.
type Figure struct {
	Name           string // of its files, without an extension
	Title, Caption string
	XLabel, YLabel string
	SizeAxis       bool // X is a number of bytes, on a logarithmic axis
	LogX, LogY     bool
	Floor          float64 // the Y axis reaches down to this at least; a logarithmic one only if it is above 0
	Markers        bool
	Scatter        bool      // markers without lines
	Steps          bool      // each Y holds until the next X
	HeatMap        bool      // each series is a row of cells, and YLabel names their values
	RowLabel       string    // of a heat map
	Guides         []float64 // values of Y that get a line
	Layout
	Categories []string // if set, X is an index into these, and the series are bars
	Timeline   string   // figures with the same one share a cursor
	Series     []Series
}

// Add appends a series, unless it is empty.
func (f *Figure) Add(s Series) {
	if s.Label = safe.Label(s.Label, 60); len(s.Points) > 0 {
		f.Series = append(f.Series, s)
	}
}

// Thinning says which curves are thinned, and how, or returns "".
func (f *Figure) Thinning() string {
	var ways []string
	for _, s := range f.Series {
		if s.Thinning != "" && !slices.Contains(ways, s.Thinning) {
			ways = append(ways, s.Thinning)
		}
	}
	if len(ways) == 0 {
		return ""
	}
	return "Thinned, in the CSV too: " + strings.Join(ways, ", or ") + "."
}

// BarPlaces puts the bars of each category side by side. It returns the X of each series' bars, and their width.
func (f *Figure) BarPlaces() (places [][]float64, width float64) {
	bars, placed := make([]float64, len(f.Categories)), make([]float64, len(f.Categories))
	for _, s := range f.Series {
		for _, p := range s.Points {
			bars[int(p.X)]++
		}
	}
	width = 0.76 / slices.Max(bars)
	places = make([][]float64, len(f.Series))
	for i, s := range f.Series {
		for _, p := range s.Points {
			places[i] = append(places[i], p.X+width*(placed[int(p.X)]-(bars[int(p.X)]-1)/2))
			placed[int(p.X)]++
		}
	}
	return places, width
}

// AssignNames makes the figures' names safe as file names, and distinct from each other and from those taken.
func AssignNames(figures []*Figure, taken ...string) {
	for _, f := range figures {
		base := safe.FileName(f.Name)
		f.Name = base
		for n := 2; slices.Contains(taken, f.Name); n++ {
			f.Name = fmt.Sprint(base, "-", n)
		}
		taken = append(taken, f.Name)
	}
}

// TimeAxis returns the label and the factor of a time axis that reaches that many seconds.
func TimeAxis(name string, seconds float64) (label string, factor float64) {
	switch {
	case seconds <= 5e-3:
		return name + " (µs)", 1e6
	case seconds <= 5:
		return name + " (ms)", 1e3
	}
	return name + " (s)", 1
}

// Scaled returns the label and the factor of an axis whose largest value is given in seconds, bytes or another unit.
func Scaled(name, unit string, largest float64) (label string, factor float64) {
	switch {
	case unit == "s":
		return TimeAxis(name, largest)
	case unit == "B" && largest >= 5e6:
		return name + " (MB)", 1e-6
	case unit == "B" && largest >= 5e3:
		return name + " (kB)", 1e-3
	case unit == "bps" && largest >= 1e9:
		return name + " (Gb/s)", 1e-9
	case unit != "":
		return name + " (" + unit + ")", 1
	}
	return name, 1
}

// Scale multiplies all coordinates.
func (f *Figure) Scale(xFactor, yFactor float64) {
	for _, s := range f.Series {
		for i, p := range s.Points {
			s.Points[i] = Point{p.X * xFactor, p.Y * yFactor, p.Low * yFactor, p.High * yFactor, p.Count}
		}
	}
}

// Largest returns the largest X and the largest Y.
func (f *Figure) Largest() (x, y float64) {
	for _, s := range f.Series {
		for _, p := range s.Points {
			x, y = max(x, p.X), max(y, p.Y)
		}
	}
	return x, y
}

// NewCDF returns an empty figure for cumulative distributions, or for their tails.
func NewCDF(tail bool) *Figure {
	if tail {
		return &Figure{YLabel: "Share above (1 - CDF)", Steps: true, LogY: true}
	}
	return &Figure{YLabel: "CDF", Steps: true, LogX: true}
}

// AddCDF appends the points of a cumulative distribution, or those of its tail.
func (s *Series) AddCDF(points []stats.Point, tail bool) {
	for _, p := range points {
		if tail {
			p.Y = 1 - p.Y
		}
		s.AddCurve([]stats.Point{p}, 1, 1)
	}
}
