package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/sweep"
)

// Our scalars of which more is better.
var higherIsBetter = []string{"bytesDelivered", "flowsCompleted"}

// The variables whose values are rivals.
var rivalVariables = []string{"cc", "scheme", "lb", "recovery"}

func (s *session) table() func([]string) error {
	rows := s.flags.StringSlice("rows", nil, "a row for each value of these `VARIABLES` (default: all that vary)")
	column := s.flags.String("columns", "", "a column for each value of this `VARIABLE`")
	metrics := s.flags.StringArray("y", nil, "the `METRIC` in the cells; without --columns, each of several gets a column")
	format := s.flags.String("format", "", "`latex`, markdown or csv (default: by the file's extension, else markdown)")
	output := s.flags.StringP("output", "o", "", "`FILE` to write (default: standard output)")
	best := s.flags.String("best", "", "print the best of each `column`, row or none in bold (default: column, or row if the columns are schemes)")
	higher := s.flags.Bool("higher", false, "the highest value is the best")
	digits, intervals := s.flags.Int("digits", 3, "significant `DIGITS`"), s.flags.Bool("intervals", true, "print half of each 95% interval")
	query := s.queryFlags()
	s.flags.StringArrayVar(&s.filter.Modules, "module", nil, "only modules whose full path matches `PATTERN` (* and ? are wildcards)")
	return func(paths []string) error {
		*format = cmp.Or(*format, map[string]string{".tex": "latex", ".csv": "csv"}[strings.ToLower(filepath.Ext(*output))], "markdown")
		markup := sweep.Markups[*format]
		switch {
		case markup == nil && *format != "csv":
			return fmt.Errorf("--format takes latex, markdown or csv, not %q", *format)
		case len(*metrics) == 0 || (len(*metrics) > 1 && *column != ""):
			return errors.New("table takes one --y METRIC with --columns, or several without")
		case !slices.Contains([]string{"", "column", "row", "none"}, *best) || *digits < 1 || *digits > 15:
			return errors.New("--best takes column, row or none, and --digits from 1 to 15")
		}
		measured, err := s.measure(paths, query, *metrics, false)
		if err != nil {
			return err
		}
		grid, err := measured.Arrange(*column, *rows)
		if err != nil {
			return err
		}
		t, metricOf, err := newTable(grid, measured.Metrics, query, markup != nil)
		if err != nil {
			return err
		}
		if ofRows := *best == "row" || (*best == "" && slices.Contains(rivalVariables, *column)); *best != "none" {
			t.MarkBest(ofRows, func(column int) bool { return *higher || slices.Contains(higherIsBetter, metricOf(column).Text) })
		}
		write := t.WriteCSV
		if markup != nil {
			write = func(out io.Writer) error { return markup.Write(out, t, *digits, *intervals) }
		}
		if *output == "" {
			return write(s.out)
		}
		return writeFile(*output, write)
	}
}

// newTable fills a table. One that is for a reader has the schemes' own names and fitting units.
func newTable(g *sweep.Grid, metrics []*sweep.Metric, query queryFlags, forReader bool) (t *sweep.Table, metricOf func(column int) *sweep.Metric, err error) {
	t = &sweep.Table{Corner: strings.Join(g.RowVariables, ", "), Columns: slices.Clone(g.Columns.Values)}
	metricOf = func(column int) *sweep.Metric { return metrics[column%len(metrics)] }
	labels, factors := make([]string, len(metrics)), slices.Repeat([]float64{1}, len(metrics))
	for i, metric := range metrics {
		if labels[i] = metric.Text + metric.Sizes.String(); forReader {
			labels[i], factors[i] = figure.Scaled(metric.Label(), metric.Unit, largest(g, i))
		}
	}
	for _, row := range g.Rows {
		var cells []stats.Estimate
		for _, cell := range row.Cells {
			for i, factor := range factors {
				e := cell.Estimate(i)
				cells = append(cells, stats.Estimate{Mean: factor * e.Mean, Low: factor * e.Low, High: factor * e.High, N: e.N})
			}
		}
		t.Rows, t.Cells = append(t.Rows, row.Key), append(t.Cells, cells)
	}
	t.Caption = "Means over the repetitions; any ± is half the 95% interval."
	if g.Columns.Name == "" {
		t.Columns = labels
	} else if forReader {
		t.Corner += " / " + g.Columns.Name
		t.Caption = labels[0] + ". " + t.Caption
	}
	keys := slices.Concat(t.Rows, t.Columns)
	shown := slices.Clone(keys)
	for i := 0; forReader && i < len(shown); i++ {
		shown[i] = figure.SchemeLabel(shown[i])
	}
	err = query.rename(keys, shown)
	t.Rows, t.Columns = shown[:len(t.Rows)], shown[len(t.Rows):]
	return t, metricOf, err
}

func largest(g *sweep.Grid, metric int) (value float64) {
	for _, row := range g.Rows {
		for _, cell := range row.Cells {
			if mean := cell.Estimate(metric).Mean; mean > value {
				value = mean
			}
		}
	}
	return value
}
