package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// measurable is what a study may set beside a measurement of real hardware, by its iteration variable.
var measurable = []struct {
	variable string
	criterion
}{
	{study.MeasuredTime, criterion{"time_us", "Time (µs)", false, func(r *study.Run) float64 {
		if len(r.Jobs) > 0 {
			return 1e6 * r.Scalar("jobTime")
		}
		return callMean.measure(r)
	}}},
	{study.MeasuredRate, callGoodput},
}

// againstHardware draws the runs over the measurements, if the study has any and sweeps one variable.
func (o *overview) againstHardware(schemes []contestant) (figures []*figure.Figure) {
	for _, m := range measurable {
		if len(o.swept) != 1 || o.Runs()[0].IterationVars[m.variable] == "" {
			continue
		}
		measured := criterion{measure: func(r *study.Run) float64 {
			value, err := strconv.ParseFloat(r.Var(m.variable), 64)
			if err != nil {
				return math.NaN()
			}
			return value
		}}
		axis := study.NewAxis(o.swept[0], o.Runs())
		f := o.draw(m.criterion, axis, schemes[:min(len(schemes), mostSeries)], false)
		f.Name, f.Title, f.Caption = m.id+"-against-hardware", m.title+" against hardware", ""
		f.LogY = m.variable == study.MeasuredTime && len(f.Categories) == 0
		for _, s := range o.draw(measured, axis, []contestant{{label: "Measured", cells: schemes[0].cells}}, true).Series {
			s.Style = figure.Nth(len(schemes) + 1)
			f.Add(s)
		}
		for _, scheme := range schemes {
			var errors []float64
			for _, cell := range scheme.cells {
				if off := cell.Estimate(m.measure).Mean/cell.Estimate(measured.measure).Mean - 1; !math.IsNaN(off) {
					errors = append(errors, 100*math.Abs(off))
				}
			}
			if slices.Sort(errors); len(errors) > 0 {
				f.Caption += fmt.Sprintf("%s: the median error is %.1f%%, and the largest %.1f%%. ", scheme.label, stats.Percentile(errors, 50), slices.Max(errors))
			}
		}
		figures = append(figures, f)
	}
	return figures
}
