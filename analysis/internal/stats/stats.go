// Package stats holds the statistics of the report.
package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Percentile interpolates linearly between the nearest of the sorted values, as
// NumPy and R do by default. It is NaN for no values.
func Percentile(sorted []float64, percent float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	below, fraction := math.Modf(percent / 100 * float64(len(sorted)-1))
	low, high := sorted[int(below)], sorted[min(int(below)+1, len(sorted)-1)]
	return low + fraction*(high-low)
}

// Mean is NaN for no values.
func Mean(values []float64) float64 {
	sum := 0.0
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

// Jain returns Jain's fairness index: 1 for equal values, 1/n if one has all.
func Jain(values []float64) float64 {
	var sum, squares float64
	for _, v := range values {
		sum, squares = sum+v, squares+v*v
	}
	return sum * sum / (float64(len(values)) * squares)
}

// Estimate is a mean with its 95% confidence interval, whose ends are NaN for a single value.
type Estimate struct {
	Mean, Low, High float64
	N               int
}

// Estimated applies Student's t to independent values, leaving out those that are NaN.
func Estimated(values []float64) Estimate {
	var known []float64
	for _, v := range values {
		if !math.IsNaN(v) {
			known = append(known, v)
		}
	}
	e := Estimate{Mean: Mean(known), Low: math.NaN(), High: math.NaN(), N: len(known)}
	if e.N < 2 {
		return e
	}
	squares, freedom := 0.0, float64(e.N-1)
	for _, v := range known {
		squares += (v - e.Mean) * (v - e.Mean)
	}
	x := mathext.InvRegIncBeta(freedom/2, 0.5, 0.05)
	half := math.Sqrt(freedom*(1-x)/x) * math.Sqrt(squares/freedom/float64(e.N))
	e.Low, e.High = e.Mean-half, e.Mean+half
	return e
}

// IsPositive reports whether the estimate is above zero, with its whole interval if it has one.
func (e Estimate) IsPositive() bool { return e.Mean > 0 && !(e.Low <= 0) }
