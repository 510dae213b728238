package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// classMeasures are the columns of a class, in the page and in classes.csv.
var classMeasures = []struct {
	id, title string
	measure   func(study.Class) float64
}{
	{"flows", "Flows", func(c study.Class) float64 { return float64(c.Count) }},
	{"unfinished", "Unfinished", func(c study.Class) float64 { return float64(c.Unfinished) }},
	{"mean_slowdown", "Mean slowdown", func(c study.Class) float64 { return c.Mean }},
	{"p99_slowdown", "p99 slowdown", func(c study.Class) float64 { return c.P99 }},
	{shortTail.id, shortTail.title, func(c study.Class) float64 { return c.ShortP99 }},
	{longThroughput.id, longThroughput.title, func(c study.Class) float64 { return c.LongThroughput / 1e9 }},
	{"mean_paused_us", "Held by pauses (µs a flow)", func(c study.Class) float64 { return 1e6 * c.MeanPaused }},
}

// classesIn returns those that any of some runs has.
func classesIn(runs []*study.Run) (classes []study.Class) {
	for _, r := range runs {
		classes = append(classes, r.Classes...)
	}
	slices.SortFunc(classes, study.CompareClasses)
	return slices.CompactFunc(classes, func(a, b study.Class) bool { return study.CompareClasses(a, b) == 0 })
}

func ofClass(class study.Class, measure func(study.Class) float64) func(*study.Run) float64 {
	return func(r *study.Run) float64 {
		if at, found := slices.BinarySearchFunc(r.Classes, class, study.CompareClasses); found {
			return measure(r.Classes[at])
		}
		return math.NaN()
	}
}

func classTable(g *study.Group) []*table {
	t := &table{Title: "Each class and scheme", File: "classes.csv", Header: []string{"Run", "Class", "Scheme"}, Caption: repetitions(g.Cells) + " A job's messages are not among the flows."}
	for _, m := range classMeasures {
		t.Header = append(t.Header, m.title)
	}
	for _, c := range g.Cells {
		for _, class := range classesIn(c.Runs) {
			row := []string{figure.SchemeLabel(c.Scheme), short(class.Priority), figure.SchemeLabel(class.Scheme)}
			for _, m := range classMeasures {
				row = append(row, withInterval(c.Estimate(ofClass(class, m.measure))))
			}
			t.Rows = append(t.Rows, row)
		}
	}
	return t.unlessEmpty()
}

// classFigure draws the mean slowdown of each class. A class is named by its scheme too where that is not the run's own.
func classFigure(g *study.Group) *figure.Figure {
	f := &figure.Figure{Name: "classes", Title: "Mean slowdown of each class", YLabel: "Mean slowdown", Caption: repetitions(g.Cells)}
	for _, c := range g.Cells {
		s := figure.ForScheme(c.Scheme)
		for _, class := range classesIn(c.Runs) {
			name := fmt.Sprint("class ", short(class.Priority))
			if class.Scheme != c.Runs[0].Identity["scheme"] {
				name += ", " + figure.SchemeLabel(class.Scheme)
			}
			if !slices.Contains(f.Categories, name) {
				f.Categories = append(f.Categories, name)
			}
			s.Add(float64(slices.Index(f.Categories, name)), c.Estimate(ofClass(class, func(c study.Class) float64 { return c.Mean })), 0)
		}
		f.Add(s)
	}
	return f
}

func classColumns() string {
	columns := "run,cc,priority,scheme"
	for _, m := range classMeasures {
		columns += "," + m.id
	}
	return columns
}

func classRows(run *study.Run) (rows [][]any) {
	for _, class := range run.Classes {
		row := []any{run.ID, run.Scheme(), class.Priority, class.Scheme}
		for _, m := range classMeasures {
			row = append(row, safe.Rounded(m.measure(class), 12))
		}
		rows = append(rows, row)
	}
	return rows
}
