package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// maxCurves is the most series whose curves can be told apart without styles of their own.
const maxCurves = 5

func comparesBalancers(g *study.Group) bool {
	return len(g.Cells) > 1 && strings.Contains(g.Cells[0].Scheme, study.SeriesSeparator)
}

func perHundredPackets(name string) func(*study.Run) float64 {
	return func(r *study.Run) float64 { return 100 * r.Scalar(name) / r.Scalar("dataPackets") }
}

var (
	meanSlowdown = []criterion{{"mean_slowdown", "Mean slowdown", false, func(r *study.Run) float64 { return r.Flows.Mean }}}
	// pathCriteria are what tells balancers and recoveries apart.
	pathCriteria = []criterion{
		{"uplink_imbalance_percent", "Busiest uplink over the mean (%)", false, func(r *study.Run) float64 { return 100 * r.Scalar("uplinkImbalance") }},
		{"out_of_order_percent", "Out of order (% of packets)", false, perHundredPackets("packetsOutOfOrder")},
		{"retransmitted_percent", "Sent again (% of packets)", false, perHundredPackets("retransmissions")},
	}
)

// barFigures draws a bar for each series. Each scheme has its colour.
func barFigures(g *study.Group, criteria []criterion) (figures []*figure.Figure) {
	for _, c := range criteria {
		f := &figure.Figure{Name: strings.TrimSuffix(c.id, "_percent"), Title: c.title, Caption: repetitions(g.Cells), YLabel: c.title}
		var series []figure.Series
		for i, cell := range g.Cells {
			scheme, rest, _ := strings.Cut(cell.Scheme, study.SeriesSeparator)
			at := slices.IndexFunc(series, func(s figure.Series) bool { return s.Scheme == scheme })
			if at < 0 {
				at, series = len(series), append(series, figure.ForScheme(scheme))
			}
			f.Categories = append(f.Categories, cmp.Or(rest, scheme))
			series[at].Add(float64(i), cell.Estimate(c.measure), 0)
		}
		for _, s := range series {
			f.Add(s)
		}
		figures = append(figures, f)
	}
	return figures
}
