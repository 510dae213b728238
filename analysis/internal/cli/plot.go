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
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/sweep"
	"github.com/fncc-sim/fncc/analysis/results"
)

// plotRequest is the command line of plot.
type plotRequest struct {
	x, y, cdf, output string
	by                []string
	heatMap, tail     bool
	queryFlags
	layOut func(*figure.Figure) error
}

func (s *session) plot() func([]string) error {
	p := &plotRequest{}
	s.flags.StringVar(&p.x, "x", "", "the `VARIABLE` along the x axis")
	s.flags.StringVar(&p.y, "y", "", "the `METRIC` to draw against it, with 95% intervals over the repetitions")
	s.flags.StringSliceVar(&p.by, "by", nil, "a series for each value of these `VARIABLES` (default: all that vary)")
	s.flags.BoolVar(&p.heatMap, "heatmap", false, "draw the metric as cells, by --x and --by")
	s.flags.StringVar(&p.cdf, "cdf", "", "draw the distribution of `NAME`: fct, slowdown, rtt, queue or any histogram")
	s.flags.BoolVar(&p.tail, "tail", false, "with --cdf, draw the share above each value, on a log scale")
	s.flags.StringVarP(&p.output, "output", "o", "", "`FILE` that ends in .pdf, .svg, .png or .csv; or a folder for all four (default PATH/plots)")
	p.queryFlags, p.layOut = s.queryFlags(), s.layoutFlags()
	s.itemFilters()
	return func(paths []string) error {
		switch {
		case p.cdf != "":
			return s.plotSweep(paths, p, p.cdf, s.refuse("does not go with --cdf", "x", "y", "heatmap", "name", "over"))
		case p.x != "" && p.y != "":
			return s.plotSweep(paths, p, p.y, s.refuse("does not go with --x and --y", "tail", "name"))
		case p.x+p.y != "":
			return errors.New("--x and --y go together, as in --x load --y slowdown:p99")
		}
		return s.plotRecorded(paths, p)
	}
}

// plotRecorded draws results as they were recorded.
func (s *session) plotRecorded(paths []string, p *plotRequest) error {
	if err := s.refuse("goes with --x and --y, or with --cdf", "by", "heatmap", "tail", "sizes", "priority", "flow-scheme", "warmup", "over", "rename"); err != nil {
		return err
	}
	files, err := s.find(paths, s.filter)
	if err != nil {
		return err
	}
	collector := figure.Collector{MaxFigures: 100}
	files.ReadAll(collector.Handler(func(*results.Run) bool { return true }))
	figures := collector.Figures()
	if len(figures) == 0 {
		return errNoMatch
	} else if collector.LeftOut > 0 {
		s.warnings = append(s.warnings, fmt.Sprintf("%d results are not drawn, since the figures are full; narrow them down with --run, --module or --name", collector.LeftOut))
	}
	figure.AssignNames(figures)
	for _, f := range figures {
		if err := p.layOut(f); err != nil {
			return err
		} else if f.Thinning() != "" {
			s.warnings = append(s.warnings, f.Name+": "+f.Thinning()+" fncc-analyze export has all values.")
		}
	}
	if isFigureFile(p.output) && len(figures) > 1 {
		return fmt.Errorf("%d figures do not fit one file; give -o a folder, or narrow them down with --name", len(figures))
	}
	for _, f := range figures {
		err = cmp.Or(err, s.writeFigure(f, p.output, paths[0], f.WriteCSV))
	}
	return err
}

func isFigureFile(path string) bool {
	extension := strings.ToLower(filepath.Ext(path))
	return extension == ".csv" || slices.Contains(figure.Pictures, extension)
}

// writeFigure writes one file, or all four into a folder.
func (s *session) writeFigure(f *figure.Figure, output, firstPath string, writeCSV func(io.Writer) error) error {
	files, shown := []string{output}, output
	if !isFigureFile(output) {
		stem := filepath.Join(folderFor(output, firstPath, "plots"), f.Name)
		files, shown = []string{stem + ".svg", stem + ".pdf", stem + ".png", stem + ".csv"}, stem+".{svg,pdf,png,csv}"
	}
	for _, file := range files {
		write := writeCSV
		if extension := strings.ToLower(filepath.Ext(file)); extension != ".csv" {
			write = func(out io.Writer) error { return f.Draw(out, extension) }
		}
		if err := writeFile(file, write); err != nil {
			return err
		}
	}
	s.printf("%s\n", shown)
	return nil
}

func (s *session) plotSweep(paths []string, p *plotRequest, metric string, refusal error) error {
	if refusal != nil {
		return refusal
	} else if slices.Contains([]string{".eps", ".jpg", ".jpeg", ".tex", ".gif"}, strings.ToLower(filepath.Ext(p.output))) {
		return fmt.Errorf("-o %s: a figure is written as .pdf, .svg, .png or .csv", p.output)
	}
	measured, err := s.measure(paths, p.queryFlags, []string{metric}, p.cdf != "")
	if err != nil {
		return err
	}
	grid, err := measured.Arrange(p.x, p.by)
	if err != nil {
		return err
	}
	f, err := p.newFigure(grid, measured.Metrics[0])
	if err != nil {
		return err
	} else if f.Thinning() != "" {
		s.warnings = append(s.warnings, f.Thinning())
	}
	var data strings.Builder // in seconds and bytes, whatever the drawing shows
	if err := cmp.Or(p.writeData(&data, f, grid), p.finish(f, measured.Metrics[0])); err != nil {
		return err
	}
	return s.writeFigure(f, p.output, paths[0], func(out io.Writer) error { _, err := io.WriteString(out, data.String()); return err })
}

func (p *plotRequest) newFigure(g *sweep.Grid, metric *sweep.Metric) (*figure.Figure, error) {
	f := &figure.Figure{Name: metric.Text + "-against-" + p.x, XLabel: g.Columns.Label(), Categories: g.Columns.Categories(), Markers: true}
	if p.cdf != "" {
		f = figure.NewCDF(p.tail)
		f.Name = metric.Text + map[bool]string{false: "-cdf", true: "-tail"}[p.tail]
		f.LogX = f.LogX || metric.IsOfFlows()
	} else if p.heatMap && len(g.RowVariables) == 0 {
		return nil, errors.New("--heatmap needs a second variable that varies; name it with --by")
	} else if p.heatMap {
		f.HeatMap, f.Categories, f.RowLabel = true, g.Columns.Values, strings.Join(g.RowVariables, ", ")
	}
	f.Name = safe.FileName(f.Name)
	for i, row := range g.Rows {
		series := figure.ForScheme(row.Key)
		if series.Label = rowLabel(g, row.Key); p.heatMap {
			series.Label = figure.SchemeLabel(row.Key)
		}
		if !slices.Equal(g.RowVariables, []string{"cc"}) {
			series.Style = figure.Nth(i)
		}
		p.addPoints(&series, g, row)
		f.Add(series)
	}
	if len(f.Series) == 0 {
		return nil, fmt.Errorf("%s has no distribution to draw: --cdf takes fct, slowdown, rtt, queue or a histogram with bins", metric.Text)
	}
	figure.AssignStyles([]*figure.Figure{f})
	return f, nil
}

func (p *plotRequest) addPoints(series *figure.Series, g *sweep.Grid, row sweep.Row) {
	for column, cell := range row.Cells {
		if p.cdf != "" {
			points, isThinned := cell.CDF()
			if series.AddCDF(points, p.tail); isThinned {
				series.Thinning = "an exact point for every 0.1% of the flows, and more in the tail"
			}
		} else if p.heatMap {
			series.Add(float64(column), cell.Estimate(0), len(cell))
		} else {
			series.Add(g.Columns.Place(column), cell.Estimate(0), len(cell))
		}
	}
}

func (p *plotRequest) writeData(out io.Writer, f *figure.Figure, g *sweep.Grid) error {
	columns := []string{"series", "x", "y", "ci_low", "ci_high"}
	if p.cdf != "" {
		columns = columns[:3]
	}
	table := safe.NewCSV(out, columns...)
	for _, s := range f.Series {
		for _, point := range s.Points {
			x := f.XCell(point)
			if p.heatMap && g.Columns.Numbers != nil {
				x = g.Columns.Numbers[int(point.X)]
			}
			table.Row([]any{s.Name(), x, safe.Rounded(point.Y, 14), safe.Rounded(point.Low, 14), safe.Rounded(point.High, 14)}[:len(columns)]...)
		}
	}
	return table.Flush()
}

// finish chooses the units of the drawing, and applies the user's names and layout.
func (p *plotRequest) finish(f *figure.Figure, metric *sweep.Metric) error {
	x, y := f.Largest()
	xFactor, yFactor := 1.0, 1.0
	if p.cdf != "" {
		name := metric.Quantity()
		f.XLabel, xFactor = figure.Scaled(strings.ToUpper(name[:1])+name[1:], metric.Unit, x)
	} else if f.YLabel, yFactor = figure.Scaled(metric.Label(), metric.Unit, y); metric.Name == "slowdown" && f.Categories == nil {
		f.Floor = 1
	}
	f.Scale(xFactor, yFactor)
	var keys, labels []string
	for _, s := range f.Series {
		keys, labels = append(keys, s.Name()), append(labels, s.Label)
	}
	for _, name := range f.Categories {
		keys, labels = append(keys, name), append(labels, figure.SchemeLabel(name))
	}
	err := p.rename(keys, labels)
	for i := range f.Series {
		f.Series[i].Label = safe.Label(labels[i], 60)
	}
	if f.Categories != nil {
		f.Categories = labels[len(f.Series):]
	}
	return cmp.Or(err, p.layOut(f))
}
