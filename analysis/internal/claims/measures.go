package claims

import (
	"fmt"
	"math"

	"github.com/fncc-sim/fncc/analysis/internal/study"
)

type measure func(*study.Run) float64

// ofSeries measures the first series of a name.
func ofSeries(name string, pick func(*study.Run, *study.Series) float64) measure {
	return func(r *study.Run) float64 {
		if found := r.Find(name); len(found) > 0 {
			return pick(r, found[0])
		}
		return math.NaN()
	}
}

var (
	peakQueue = ofSeries("queueLength", func(r *study.Run, s *study.Series) float64 {
		if peak, found := r.PortPeaks[s.Path]; found {
			return peak / 1e3
		}
		return math.NaN()
	})
	utilisation = ofSeries("utilization", func(_ *study.Run, s *study.Series) float64 { return 100 * s.SharedMean })
	// A flow that never slows down has been measured, unlike one without a vector.
	reaction = ofSeries("rate", func(_ *study.Run, s *study.Series) float64 {
		if math.IsNaN(s.SlowedAt) {
			return math.Inf(1)
		}
		return s.SlowedAt * 1e6
	})
	speedupRate = ofSeries("flow0/speedupRate", func(_ *study.Run, s *study.Series) float64 { return s.LastPositive / 1e9 })
)

func convergence(r *study.Run) float64 { return 1e6 * r.Convergence() }

// need says why some runs, of one scheme, are too short to judge a claim, or returns "".
type need func(runs []*study.Run) string

// leastSeeds is the fewest runs that give a usable interval for a result that is random.
const leastSeeds = 3

func seeds(runs []*study.Run) string {
	if len(runs) < leastSeeds {
		return fmt.Sprintf("it takes %d seeds, not %d", leastSeeds, len(runs))
	}
	return ""
}

func sharedFor(least float64) need {
	return func(runs []*study.Run) string {
		if shared := runs[0].SharedFor; shared < least {
			return fmt.Sprintf("the flows share their link for %.3g ms, and it takes %g ms", 1e3*shared, 1e3*least)
		}
		return ""
	}
}

// The first peak is over within onset. RoCC, the slowest to settle, takes about 2 ms.
var onset, settled = sharedFor(0.5e-3), sharedFor(2.5e-3)

func steadyAfter(warmup float64) need {
	return func(runs []*study.Run) string {
		for _, r := range runs {
			given := r.Scalar("warmupPeriod")
			if start := r.Scalar("arrivalsStart"); start > 0 {
				given -= start
			}
			if given < warmup-1e-12 {
				return fmt.Sprintf("the warm-up is %g ms, and a steady state takes %g ms", 1e3*given, 1e3*warmup)
			} else if r.Scalar("endTime") > r.Scalar("arrivalsEnd") {
				return "arrivals ended before the measured flows did"
			}
		}
		return ""
	}
}
