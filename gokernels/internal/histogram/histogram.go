// Package histogram counts whole numbers in logarithmic bins, in memory that depends only on their range.
package histogram

import (
	"math/bits"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/units"
)

// Each doubling has 2^fineBits bins, so none is wider than 1.6% of its lower edge. The smallest numbers have a bin each.
const fineBits = 6

func binOf(value int64) int {
	shift := bits.Len64(uint64(value) >> (fineBits + 1))
	return shift<<fineBits + int(value>>(shift&63))
}

func lowerEdge(bin int) int64 {
	shift := max(0, bin>>fineBits-1)
	return int64(bin-shift<<fineBits) << shift
}

// Histogram holds weighted values that are not negative. Its zero value is empty.
type Histogram struct {
	Count, Min, Max int64
	Sum, SquareSum  float64 // of the values, each times its weight
	first           int     // the bin of weights[0]
	weights         []int64
}

// Add takes a value with a weight above 0.
func (h *Histogram) Add(value, weight int64) {
	bin := binOf(value)
	if value < h.Min || value > h.Max || h.Count == 0 {
		h.widen(value, value)
	}
	h.weights[bin-h.first] += weight
	h.Count++
	weighted := float64(float64(value) * float64(weight)) // the conversions keep all processors from fusing the steps
	h.Sum += weighted
	h.SquareSum += float64(weighted * float64(value))
}

func (h *Histogram) widen(low, high int64) {
	if h.Count == 0 {
		h.Min, h.Max, h.first = low, high, binOf(low)
	}
	h.Min, h.Max = min(h.Min, low), max(h.Max, high)
	if missing := h.first - binOf(h.Min); missing > 0 {
		h.weights = slices.Insert(h.weights, 0, make([]int64, missing)...)
		h.first -= missing
	}
	h.weights = append(h.weights, make([]int64, binOf(h.Max)+1-h.first-len(h.weights))...)
}

// Merge adds all values of another.
func (h *Histogram) Merge(other *Histogram) {
	if other.Count == 0 {
		return
	}
	h.widen(other.Min, other.Max)
	for i, weight := range other.weights {
		h.weights[other.first+i-h.first] += weight
	}
	h.Count += other.Count
	h.Sum += other.Sum
	h.SquareSum += other.SquareSum
}

// Bins returns one more edge than weights. Empty bins in a row are joined.
func (h *Histogram) Bins() (edges, weights []int64) {
	for i, weight := range h.weights {
		if weight != 0 || h.weights[i-1] != 0 { // the first holds Min
			edges = append(edges, lowerEdge(h.first+i))
			weights = append(weights, weight)
		}
	}
	return append(edges, lowerEdge(h.first+len(h.weights))), weights
}

// Period is the time that is measured, from From up to Until.
type Period struct{ From, Until units.Time }

// Contains reports whether a time is measured.
func (p Period) Contains(at units.Time) bool { return at >= p.From && at < p.Until }

// TimeWeighted weighs each value of a variable by how long it is held within a period.
type TimeWeighted struct {
	Histogram
	rest Period // not yet accounted for
}

// NewTimeWeighted returns an empty one.
func NewTimeWeighted(measured Period) TimeWeighted { return TimeWeighted{rest: measured} }

// Held tells that the variable has had a value from the previous call until now.
func (t *TimeWeighted) Held(value int64, now units.Time) {
	if now = min(now, t.rest.Until); now > t.rest.From {
		t.Add(value, int64(now-t.rest.From))
		t.rest.From = now
	}
}
