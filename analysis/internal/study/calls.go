package study

import (
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/results"
)

// keptCalls bounds the times that a run keeps for its figures.
const keptCalls = 100_000

// Calls sums up the vectors named rpcTime: that of the source rpc, and those of OMNeT++ applications. Times are in seconds.
type Calls struct {
	Count                   int
	Mean, Median, P99, P999 float64
	Rate                    float64   // calls a second
	Times                   []float64 // rising; evenly thinned beyond keptCalls
}

func (l *loader) readCalls(r *Run) {
	var times []float64
	l.readVectors(r, func(v *results.Vector) func(results.Sample) {
		if strings.TrimSuffix(v.Name, ":vector") != "rpcTime" {
			return nil
		}
		return func(s results.Sample) {
			if s.Time.Seconds() >= l.Warmup && s.Value > 0 && !math.IsInf(s.Value, 0) {
				times = append(times, s.Value)
			}
		}
	})
	if len(times) == 0 {
		return
	}
	slices.Sort(times)
	c := &Calls{
		Count: len(times), Mean: stats.Mean(times), Rate: r.Scalar("rpcRate"),
		Median: stats.Percentile(times, 50), P99: stats.Percentile(times, 99), P999: stats.Percentile(times, 99.9),
	}
	if r.Scalar("rpcsCompleted") != float64(c.Count) { // applications have made them, or --warmup has left some out
		c.Rate = float64(c.Count) / (r.Scalar("endTime") - max(l.Warmup, r.Scalar("warmupPeriod")))
	}
	step := (len(times) + keptCalls - 1) / keptCalls
	for i := (len(times) - 1) % step; i < len(times); i += step {
		c.Times = append(c.Times, times[i])
	}
	r.Calls = c
}
