package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
	"github.com/fncc-sim/fncc/analysis/internal/tune"
)

// addSearch draws the trials of fncc-analyze tune.
func (r *Report) addSearch(search *tune.Record) {
	section := &Section{Title: "Search"}
	if rows := search.OutcomeTable(); len(rows) > 1 {
		section.Tables = []*table{{Title: "The best against the starting point", Header: rows[0], Rows: rows[1:], Caption: "Means over seeds that the search has not seen."}}
	}
	number := func(trial int) (float64, bool) { return float64(trial), true }
	section.Figures = []*figure.Figure{trialsFigure(search, 0, "trials", "Trial", number)}
	for i, d := range search.Dimensions {
		f := trialsFigure(search, 0, d.Key, strings.TrimSuffix(d.Key+" ("+d.Unit+")", " ()"), func(trial int) (float64, bool) {
			if trial == 0 {
				return 0, false
			} else if d.Listed != nil {
				return float64(slices.Index(d.Listed, search.Trials[trial].Values[i]) + 1), true
			}
			value, _, _, _, ok := study.Quantity(search.Trials[trial].Values[i])
			return value, ok
		})
		if f.LogX = d.IsLog; d.Listed != nil {
			f.Caption += " From 1 on: " + strings.Join(d.Listed, ", ") + "."
		}
		section.Figures = append(section.Figures, f)
	}
	for goal := 1; goal < len(search.Goals); goal++ {
		section.Figures = append(section.Figures, trialsFigure(search, goal, fmt.Sprint("limit-", goal), search.Goals[0].Name(), func(trial int) (float64, bool) {
			return search.Trials[trial].Results[0], true
		}))
	}
	var failures []string
	for number, t := range search.Trials {
		if t.Failure != "" {
			failures = append(failures, fmt.Sprintf("trial %d, %s: %s", number, search.Setting(t), t.Failure))
		}
	}
	if len(failures) > 0 {
		r.warn(fmt.Sprintf("%s failed: %s.", counted(len(failures), "trial"), listed(failures, 3)))
	}
	section.nameFigures()
	r.addChapter(&Chapter{Title: "Search on " + search.Study, Description: search.Verdict(), Facts: counted(len(search.Trials), "trial") + ", all on the same seeds.", Overview: section})
}

// trialsFigure draws one goal of each trial against anything else of it.
func trialsFigure(search *tune.Record, goal int, name, label string, xOf func(trial int) (float64, bool)) *figure.Figure {
	metric, start := search.Goals[goal].Name(), search.Trials[0].Results[goal]
	f := &figure.Figure{
		Name: name, Title: metric + " against " + label, XLabel: label, YLabel: metric, Scatter: true,
		Floor: start, Guides: []float64{start}, Caption: "The line is the starting point.",
	}
	for _, s := range []figure.Series{
		{Label: "best", Style: figure.Style{Color: "#000000", Marker: 1}}, {Label: "ok", Style: figure.Style{Color: "#00C2D1"}},
		{Label: "over a limit", Style: figure.Style{Color: "#E00020", Marker: 3}},
	} {
		for number, t := range search.Trials {
			if status := search.Status(t); t.Failure == "" && map[bool]string{true: "best", false: status}[number == search.Best] == s.Label {
				if x, known := xOf(number); known {
					s.AddCurve([]stats.Point{{X: x, Y: t.Results[goal]}}, 1, 1)
				}
			}
		}
		slices.SortStableFunc(s.Points, func(a, b figure.Point) int { return cmp.Compare(a.X, b.X) })
		f.Add(s)
	}
	return f
}
