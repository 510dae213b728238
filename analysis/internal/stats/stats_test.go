package stats

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/analysis/results"
)

var fixed = []float64{1, 1.2, 1.25, 1.9, 2.5, 3.75, 4, 8.5, 16, 41}

// The expected values are those of numpy.percentile and scipy.stats.t.interval.
func TestAgainstNumPyAndSciPy(t *testing.T) {
	for percent, want := range map[float64]float64{0: 1, 50: 3.125, 95: 29.75, 99: 38.75, 100: 41} {
		assert.InDelta(t, want, Percentile(fixed, percent), 1e-12)
	}
	for n, want := range map[int][]float64{
		10: {8.11, -0.7975707778115222, 17.01757077781152}, 2: {1.1, -0.1706204736432091, 2.3706204736432093},
		5: {1.57, 0.8000681934317837, 2.3399318065682158},
	} {
		e := Estimated(append(slices.Clone(fixed[:n]), math.NaN()))
		assert.InDeltaSlice(t, want, []float64{e.Mean, e.Low, e.High}, 1e-8)
	}
	assert.True(t, math.IsNaN(Estimated(fixed[:1]).Low))
	assert.InDelta(t, 0.8, Jain([]float64{1, 3}), 1e-12)
}

func TestThinningKeepsPeaksInBoundedMemory(t *testing.T) {
	var thinner Thinner
	spikes := map[int]float64{123_457: 9, 123_458: -9, 2_999_001: 7}
	for i := range 3_000_000 {
		y, isSpike := spikes[i]
		if !isSpike {
			y = math.Sin(float64(i))
		}
		thinner.Add(float64(i), y)
	}
	points := thinner.Points()
	assert.LessOrEqual(t, len(points), 2*maxSpans+2)
	assert.True(t, slices.IsSortedFunc(points, func(a, b Point) int { return int(a.X - b.X) }))
	for x, y := range spikes {
		assert.Contains(t, points, Point{float64(x), y})
	}
}

func TestThinningKeepsTheSharesOfCategories(t *testing.T) {
	curve := Thinner{Categories: true}
	for i := range 100_000 {
		curve.Add(float64(i), float64(min(1, i%8))) // 0 comes with a period that divides every span
	}
	zeros := 0.0
	for _, p := range curve.Points() {
		zeros += (1 - p.Y) / float64(len(curve.Points()))
	}
	assert.InDelta(t, 0.125, zeros, 0.02)
	assert.Equal(t, "a random one of every 64 values", curve.Thinning())
}

func TestHistogramsWithOtherBinsPool(t *testing.T) {
	var h Histogram
	for _, top := range []float64{2, 4} { // 1 evenly from 0 to 2, and 1 from 0 to 4
		h.Add(&results.Statistic{Fields: map[string]float64{"count": 1, "max": top}, Bins: []results.Bin{{Lower: math.Inf(-1)}, {Value: 1}, {Lower: top}}})
	}
	assert.Equal(t, []Point{{2, 0.75}, {4, 1}}, h.CDF())
	assert.Equal(t, 3.0, h.Percentile(87.5))
}
