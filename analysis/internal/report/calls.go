package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

func ofCalls(measure func(*study.Calls) float64) func(*study.Run) float64 {
	return func(r *study.Run) float64 {
		if r.Calls == nil {
			return math.NaN()
		}
		return measure(r.Calls)
	}
}

var (
	callMean     = criterion{"rpc_mean_us", "Mean RPC time (µs)", false, ofCalls(func(c *study.Calls) float64 { return 1e6 * c.Mean })}
	callMedian   = criterion{"rpc_median_us", "Median RPC time (µs)", false, ofCalls(func(c *study.Calls) float64 { return 1e6 * c.Median })}
	callTail     = criterion{"rpc_p99_us", "p99 RPC time (µs)", false, ofCalls(func(c *study.Calls) float64 { return 1e6 * c.P99 })}
	callFarTail  = criterion{"rpc_p999_us", "p99.9 RPC time (µs)", false, ofCalls(func(c *study.Calls) float64 { return 1e6 * c.P999 })}
	callRate     = criterion{"rpcs_per_ms", "RPCs per ms", true, ofCalls(func(c *study.Calls) float64 { return c.Rate / 1e3 })}
	callGoodput  = criterion{"rpc_gbps", "RPC goodput (Gb/s)", true, scalar("rpcGoodput", 1e-9)}
	callCriteria = []criterion{callMean, callMedian, callTail, callFarTail, callRate, callGoodput}
)

func hasCalls(g *study.Group) bool {
	return slices.ContainsFunc(g.Runs(), func(r *study.Run) bool { return r.Calls != nil })
}

// callTailFigure is empty without calls.
func callTailFigure(g *study.Group) *figure.Figure {
	f := figure.NewCDF(true)
	f.Name, f.Title, f.XLabel = "rpc-tail", "Tail of the RPC times", "RPC time (µs)"
	f.Caption = "The share of the calls that took longer, over all repetitions."
	for _, c := range g.Cells {
		var times []float64
		for _, r := range c.Runs {
			if r.Calls != nil {
				times = append(times, r.Calls.Times...)
			}
		}
		if len(times) > 1 {
			slices.Sort(times)
			points, _ := stats.EmpiricalCDF(times)
			s := figure.ForScheme(c.Scheme)
			s.AddCDF(points, true)
			f.Add(s)
		}
	}
	f.Scale(1e6, 1)
	return f
}

// loadCurves draw the calls' time against their rate, with a point for each setting.
func (o *overview) loadCurves(schemes []contestant) (figures []*figure.Figure) {
	for _, c := range []criterion{callMedian, callTail} {
		f := &figure.Figure{
			Name: c.id + "-against-throughput", Title: c.title + " against throughput", XLabel: callRate.title, YLabel: c.title,
			Markers: true, Scatter: len(o.swept) > 1, Caption: "Each point is one setting.",
		}
		axis := study.NewAxis(o.swept[0], o.Runs())
		for _, scheme := range schemes[:min(len(schemes), mostSeries)] {
			s, cells := figure.ForScheme(scheme.key), slices.Clone(scheme.cells)
			place := func(cell *study.Cell) int { return slices.Index(axis.Values, cell.Runs[0].Value(axis.Name)) }
			slices.SortStableFunc(cells, func(a, b *study.Cell) int { return cmp.Compare(place(a), place(b)) })
			for _, cell := range cells {
				s.Add(cell.Estimate(callRate.measure).Mean, cell.Estimate(c.measure), 0)
			}
			f.Add(s)
		}
		figures = append(figures, f)
	}
	return figures
}

// callTable has a section's calls for a terminal.
func (s *Section) callTable() [][]string {
	rows := [][]string{{s.Title, "mean RPC (µs)", "median", "p99", "p99.9", "per ms"}}
	for _, c := range s.group.Cells {
		row := []string{"  " + c.Scheme}
		for _, criterion := range []criterion{callMean, callMedian, callTail, callFarTail, callRate} {
			row = append(row, short(c.Estimate(criterion.measure).Mean))
		}
		rows = append(rows, row)
	}
	return rows
}
