package stats

import "math"

// Point is a point of a curve.
type Point struct{ X, Y float64 }

// maxSpans bounds a thinned curve, which has up to two points per span.
const maxSpans = 1024

// span holds the extremes of consecutive points.
type span struct{ low, high Point }

func (s span) with(other span) span {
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
	if i := int(t.count >> t.doublings); i < len(t.spans) {
		t.spans[i] = t.spans[i].with(span{t.last, t.last})
	} else {
		t.spans = append(t.spans, span{t.last, t.last})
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
		if s.high.X < s.low.X {
			s.low, s.high = s.high, s.low
		}
		add(s.low)
		add(s.high)
	}
	add(t.last)
	return points
}
