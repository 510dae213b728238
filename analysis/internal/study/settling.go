package study

import (
	"math"

	"github.com/fncc-sim/fncc/analysis/internal/stats"
)

// A throughput is fair while its mean over settlingSpan is within these parts of its share.
const (
	settlingSpan      = 100e-6
	fairLow, fairHigh = 0.8, 1.1
	halfAPicosecond   = 0.5e-12
)

// settling finds the time from which a throughput stays fair.
type settling struct {
	share  float64
	recent []stats.Point
	sum    float64
	full   bool    // recent covers the whole span
	since  float64 // 0 while it is not fair
}

// FairBand returns the throughputs between which one of two flows counts as fair, on a link of some rate.
func FairBand(rate float64) []float64 { return []float64{fairLow * rate / 2, fairHigh * rate / 2} }

func (s *settling) mean() float64 { return s.sum / float64(len(s.recent)) }

// add takes the next sample, and returns that time, or infinity if the throughput is not fair now.
func (s *settling) add(at, value float64) float64 {
	s.recent, s.sum = append(s.recent, stats.Point{X: at, Y: value}), s.sum+value
	for at-s.recent[0].X > settlingSpan-halfAPicosecond {
		s.sum -= s.recent[0].Y
		s.recent, s.full = s.recent[1:], true
	}
	if mean := s.mean(); !s.full || mean < fairLow*s.share || mean > fairHigh*s.share {
		s.since = 0
		return math.Inf(1)
	}
	if s.since == 0 {
		s.since = at
	}
	return s.since
}

// Convergence returns when the later of two sampled senders settled at a fair rate, on links of the variable gbps.
// It is infinite if that never happened, and NaN for any other run.
func (r *Run) Convergence() float64 {
	senders := r.Find("throughput")
	if len(senders) != 2 || r.Var("gbps") == "" {
		return math.NaN()
	}
	return max(senders[0].FairFrom, senders[1].FairFrom)
}
