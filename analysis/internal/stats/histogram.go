package stats

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/fncc-sim/fncc/analysis/results"
)

// interval is a bin. Its values lie evenly in it.
type interval struct{ low, high float64 }

// Histogram pools recorded histograms. Its zero value is empty, and so is nil.
type Histogram struct {
	Unit             string
	weight, sum      float64
	lowest, highest  float64
	bins             map[interval]float64
	hasStatisticOnly bool // some part was recorded without its bins
}

// Add pools a recorded statistic.
func (h *Histogram) Add(s *results.Statistic) {
	part := Histogram{Unit: s.Attributes["unit"], lowest: s.Fields["min"], highest: s.Fields["max"], bins: map[interval]float64{}, hasStatisticOnly: len(s.Bins) == 0}
	if part.weight = s.Fields["count"]; s.Fields["weights"] > 0 {
		part.weight = s.Fields["weights"]
	}
	part.sum = s.Fields["mean"] * part.weight
	for i, bin := range s.Bins {
		edges := interval{bin.Lower, part.highest}
		if i == 0 {
			edges.low = part.lowest
		}
		if i+1 < len(s.Bins) {
			edges.high = s.Bins[i+1].Lower
		}
		if part.Unit == "B" && edges.high-edges.low == 1 { // bytes are whole, so an empty queue is exactly 0
			edges.high = edges.low
		}
		if bin.Value > 0 && edges.low <= edges.high && !math.IsInf(edges.high-edges.low, 0) {
			part.bins[edges] += bin.Value
		}
	}
	h.Merge(&part)
}

// Merge pools another one.
func (h *Histogram) Merge(other *Histogram) {
	if other.IsEmpty() {
		return
	} else if h.IsEmpty() {
		*h = Histogram{Unit: other.Unit, lowest: other.lowest, highest: other.highest, bins: map[interval]float64{}}
	}
	h.weight += other.weight
	h.sum += other.sum
	h.lowest, h.highest = min(h.lowest, other.lowest), max(h.highest, other.highest)
	h.hasStatisticOnly = h.hasStatisticOnly || other.hasStatisticOnly
	for edges, weight := range other.bins {
		h.bins[edges] += weight
	}
}

// IsEmpty reports whether it has no values.
func (h *Histogram) IsEmpty() bool { return h == nil || !(h.weight > 0) }

// Summary returns the exact mean and extremes, or NaN.
func (h *Histogram) Summary() (mean, lowest, highest float64) {
	if h.IsEmpty() {
		return math.NaN(), math.NaN(), math.NaN()
	}
	return h.sum / h.weight, h.lowest, h.highest
}

// knots returns the CDF at each edge of a bin. Between them it is linear.
func (h *Histogram) knots() (points []Point) {
	if h.IsEmpty() || h.hasStatisticOnly {
		return nil
	}
	bins := slices.SortedFunc(maps.Keys(h.bins), func(a, b interval) int { return cmp.Or(cmp.Compare(a.low, b.low), cmp.Compare(a.high, b.high)) })
	var edges []float64
	for _, bin := range bins {
		edges = append(edges, bin.low, bin.high)
	}
	slices.Sort(edges)
	var open []interval // bins of different histograms may overlap
	passed := 0.0
	for _, edge := range slices.Compact(edges) {
		for ; len(bins) > 0 && bins[0].low <= edge; bins = bins[1:] {
			open = append(open, bins[0])
		}
		partly, atEdge := 0.0, 0.0
		open = slices.DeleteFunc(open, func(bin interval) bool {
			if bin.high > edge {
				partly += h.bins[bin] * (edge - bin.low) / (bin.high - bin.low)
				return false
			} else if passed += h.bins[bin]; bin.low == edge {
				atEdge += h.bins[bin]
			}
			return true
		})
		at := min(max(edge, h.lowest), h.highest)
		if atEdge > 0 {
			points = append(points, Point{at, passed + partly - atEdge})
		}
		points = append(points, Point{at, passed + partly})
	}
	for i := range points {
		points[i].Y /= passed
	}
	return points
}

// CDF returns the share of the weight up to the upper edge of each bin that holds some.
func (h *Histogram) CDF() (points []Point) {
	below := 0.0
	for _, knot := range h.knots() {
		if last := len(points) - 1; last >= 0 && points[last].X == knot.X {
			points[last].Y = knot.Y
		} else if knot.Y > below {
			points = append(points, knot)
		}
		below = knot.Y
	}
	return points
}

// Percentile interpolates within a bin. It is NaN without bins.
func (h *Histogram) Percentile(percent float64) float64 {
	knots := h.knots()
	for i := 1; i < len(knots); i++ {
		if before, after := knots[i-1], knots[i]; after.Y >= percent/100 && after.Y > before.Y {
			return before.X + (after.X-before.X)*(percent/100-before.Y)/(after.Y-before.Y)
		}
	}
	return math.NaN()
}
