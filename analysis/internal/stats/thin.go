package stats

import (
	"fmt"
	"math"
)

// Point is a point of a curve.
type Point struct{ X, Y float64 }

// maxSpans bounds a thinned curve, which has up to two points per span.
const maxSpans = 2048

// span holds the extremes of consecutive points, and one of them that is drawn by lot.
type span struct {
	low, high, drawn Point
	lot              uint32
}

// lotOf scatters the numbers of the points, so that the choice among them falls in step with no period.
func lotOf(number int64) uint32 {
	x := uint64(number+1) * 0x9E3779B97F4A7C15
	return uint32((x ^ x>>31) * 0xBF58476D1CE4E5B9 >> 32)
}

func (s span) with(other span) span {
	if other.lot < s.lot {
		s.drawn, s.lot = other.drawn, other.lot
	}
	if other.low.Y < s.low.Y {
		s.low = other.low
	}
	if other.high.Y >= s.high.Y {
		s.high = other.high
	}
	return s
}

// Thinner keeps a curve of any length in bounded memory. It keeps the lowest and
// highest point of each span, so no peak is lost. Its zero value is ready.
type Thinner struct {
	// Categories is for values that only name something. It keeps a random point of each span, so that each keeps its share.
	Categories  bool
	spans       []span
	doublings   int // a span has 2^doublings points
	count       int64
	first, last Point
}

// Add takes the next point. One that cannot be drawn is left out.
func (t *Thinner) Add(x, y float64) {
	if math.IsNaN(y) || math.IsInf(y, 0) {
		return
	}
	if t.last = (Point{x, y}); t.count == 0 {
		t.first = t.last
	}
	if t.count>>t.doublings == maxSpans {
		for i := range maxSpans / 2 {
			t.spans[i] = t.spans[2*i].with(t.spans[2*i+1])
		}
		t.spans, t.doublings = t.spans[:maxSpans/2], t.doublings+1
	}
	single := span{t.last, t.last, t.last, lotOf(t.count)}
	if i := int(t.count >> t.doublings); i < len(t.spans) {
		t.spans[i] = t.spans[i].with(single)
	} else {
		t.spans = append(t.spans, single)
	}
	t.count++
}

// Points returns the thinned curve, from its first point to its last.
func (t *Thinner) Points() (points []Point) {
	if t.count == 0 {
		return nil
	}
	add := func(p Point) {
		if len(points) == 0 || points[len(points)-1] != p {
			points = append(points, p)
		}
	}
	add(t.first)
	for _, s := range t.spans {
		if t.Categories && t.doublings > 1 {
			s.low, s.high = s.drawn, s.drawn
		} else if s.high.X < s.low.X {
			s.low, s.high = s.high, s.low
		}
		add(s.low)
		add(s.high)
	}
	add(t.last)
	return points
}

// Thinning says how Points differs from the whole curve, or returns "".
func (t *Thinner) Thinning() string {
	switch {
	case t.doublings <= 1:
		return ""
	case t.Categories:
		return fmt.Sprintf("a random one of every %d values", 1<<t.doublings)
	}
	return fmt.Sprintf("the lowest and highest of every %d values", 1<<t.doublings)
}

// EmpiricalCDF returns the share of some sorted values that is at most each of them. Of many, it keeps a point for
// every 0.1% of them and for every 1% of those that are left, so that the tail stays whole.
func EmpiricalCDF(sorted []float64) (points []Point, isThinned bool) {
	kept := 0.0
	for i, value := range sorted {
		share := float64(i+1) / float64(len(sorted))
		switch {
		case i+1 < len(sorted) && sorted[i+1] == value:
		case len(sorted) > 2*maxSpans && kept > 0 && share-kept < min(0.001, 0.01*(1-kept)):
			isThinned = true
		default:
			points, kept = append(points, Point{value, share}), share
		}
	}
	return points, isThinned
}
