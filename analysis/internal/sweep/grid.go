package sweep

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// Grid arranges samples in rows and columns. A cell holds the repetitions of one setting, and never more.
type Grid struct {
	Columns *study.Axis
	Rows    []Row
	// RowVariables are those that were asked for, and then all others that vary.
	RowVariables []string
}

// Row is one series.
type Row struct {
	Key   string // the value of its first variable, and then "name=value" for each other
	Cells []Cell
}

// Cell holds repetitions.
type Cell []*Sample

// Estimate averages a metric over them.
func (c Cell) Estimate(metric int) stats.Estimate {
	var values []float64
	for _, s := range c {
		values = append(values, s.Metrics[metric])
	}
	return stats.Estimated(values)
}

// CDF pools the distribution behind the first metric.
func (c Cell) CDF() (points []stats.Point, isThinned bool) {
	var values []float64
	var pooled stats.Histogram
	for _, s := range c {
		values = append(values, s.flows...)
		pooled.Merge(&s.histograms[0])
	}
	if len(values) == 0 {
		return pooled.CDF(), false
	}
	slices.Sort(values)
	return stats.EmpiricalCDF(values)
}

func (m *Measured) checkVariable(name string) error {
	runs := m.Runs()
	if slices.ContainsFunc(runs, func(r *study.Run) bool { return r.Value(name) != "" }) {
		return nil
	}
	known := append(study.Variables(runs), "repetition", "configname")
	return fmt.Errorf("no run has the variable %q; there are: %s", name, strings.Join(known, ", "))
}

// Arrange gives each value of one variable a column; with "" there is one. The other variables make the rows.
func (m *Measured) Arrange(column string, rows []string) (*Grid, error) {
	runs, given := m.Runs(), slices.DeleteFunc(append([]string{column}, rows...), func(name string) bool { return name == "" })
	for i, name := range given {
		if err := m.checkVariable(name); err != nil {
			return nil, err
		} else if slices.Index(given, name) < i {
			return nil, fmt.Errorf("the variable %s is given twice", name)
		}
	}
	others := study.Varying(runs, given, slices.Concat([]string{"cc"}, study.Variables(runs), []string{"experiment", "configname"}))
	if len(rows) > 0 && len(others) > 0 {
		m.warn("the runs also differ in %s, so they are shown apart; --run %s=VALUE picks some", strings.Join(others, " and "), others[0])
	}
	g := &Grid{Columns: study.NewAxis(column, runs), RowVariables: slices.Concat(rows, others)}
	places := map[string]int{}
	for _, s := range g.inOrder(m.Samples, runs) {
		key := g.keyOf(s.Run)
		if _, known := places[key]; !known {
			places[key], g.Rows = len(g.Rows), append(g.Rows, Row{key, make([]Cell, len(g.Columns.Values))})
		}
		if err := m.join(&g.Rows[places[key]].Cells[slices.Index(g.Columns.Values, s.Value(column))], s); err != nil {
			return nil, err
		}
	}
	m.checkBalance(g)
	return g, nil
}

func (g *Grid) inOrder(samples []*Sample, runs []*study.Run) []*Sample {
	samples = slices.Clone(samples)
	for _, name := range slices.Backward(g.RowVariables) {
		order := map[string]int{}
		for i, value := range study.NewAxis(name, runs).Values {
			order[value] = i
		}
		slices.SortStableFunc(samples, func(a, b *Sample) int { return cmp.Compare(order[a.Value(name)], order[b.Value(name)]) })
	}
	return samples
}

func (g *Grid) keyOf(r *study.Run) string {
	var parts []string
	for i, name := range g.RowVariables {
		if i == 0 || name == "cc" {
			parts = append(parts, r.Value(name))
		} else if r.Value(name) != "" {
			parts = append(parts, name+"="+r.Value(name))
		}
	}
	return strings.Join(parts, ", ")
}

func (m *Measured) join(cell *Cell, s *Sample) error {
	for _, other := range *cell {
		if !other.MadeAlike(s.Run) {
			return fmt.Errorf("%s and %s have the same variables, but differ in parameters, version or simulator, so they cannot be pooled; name the files or folders that you want",
				other.Files[0], s.Files[0])
		} else if other.Seed() == s.Seed() && s.Seed() != "" && (s.IsOurs() || other.Var("repetition") == s.Var("repetition")) {
			m.warn("%s repeats another run with the same seed and parameters, and is counted once", s.Files[0])
			return nil
		}
	}
	*cell = append(*cell, s)
	return nil
}

// checkBalance warns of what makes the cells unfair to compare.
func (m *Measured) checkBalance(g *Grid) {
	fewest, most := len(m.Samples), 0
	for _, row := range g.Rows {
		for _, cell := range row.Cells {
			fewest, most = min(fewest, len(cell)), max(most, len(cell))
		}
	}
	if fewest < most {
		m.warn("some runs are missing: the settings have from %d to %d repetitions", fewest, most)
	}
	first := m.Samples[0]
	for _, s := range m.Samples {
		if s.Identity["version"] != first.Identity["version"] {
			m.warn("the runs come from different versions of the simulator")
		}
	}
}
