package report

import (
	"cmp"
	"embed"
	"html/template"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/claims"
	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

//go:embed page
var page embed.FS

// mostPoints bounds what the page draws, at about 16 bytes each. The overviews come first, and any later figure is only linked.
const mostPoints = 300_000

// chart is a figure as the page's script wants it.
type chart struct {
	Columns    []string      `json:"columns"`
	XLabel     string        `json:"xLabel"`
	YLabel     string        `json:"yLabel"`
	SizeAxis   bool          `json:"sizeAxis,omitempty"`
	LogX       bool          `json:"logX,omitempty"`
	LogY       bool          `json:"logY,omitempty"`
	Floor      float64       `json:"floor"`
	Markers    bool          `json:"markers,omitempty"`
	Scatter    bool          `json:"scatter,omitempty"`
	Steps      bool          `json:"steps,omitempty"`
	Guides     []float64     `json:"guides,omitempty"`
	Categories []string      `json:"categories,omitempty"`
	BarWidth   float64       `json:"barWidth,omitempty"`
	Timeline   string        `json:"timeline,omitempty"`
	Series     []chartSeries `json:"series"`
}

type chartSeries struct {
	Label  string `json:"label"`
	Name   string `json:"name"`
	Scheme string `json:"scheme"`
	figure.Style
	X         []float64          `json:"x"` // of a bar, its middle
	Y         []float64          `json:"y"`
	Intervals map[int][2]float64 `json:"intervals"`
	Counts    map[int]int        `json:"counts"`
	Peak      []float64          `json:"peak,omitempty"` // x and y
}

func chartOf(f *figure.Figure) chart {
	const digits = 6
	c := chart{
		Columns: f.Columns(), XLabel: safe.Text(f.XLabel), YLabel: safe.Text(f.YLabel), SizeAxis: f.SizeAxis, LogX: f.LogX || f.SizeAxis, LogY: f.LogY, Floor: f.Floor,
		Markers: f.Markers, Scatter: f.Scatter, Steps: f.Steps, Guides: f.Guides, Categories: f.Categories, Timeline: f.Timeline,
	}
	var barPlaces [][]float64
	if f.Categories != nil {
		barPlaces, c.BarWidth = f.BarPlaces()
	}
	for i, s := range f.Series {
		series := chartSeries{Label: s.Label, Name: s.Name(), Scheme: toggleOf(&s), Style: s.Style, Intervals: map[int][2]float64{}, Counts: map[int]int{}}
		for j, p := range s.Points {
			if barPlaces != nil {
				p.X = barPlaces[i][j]
			}
			series.X, series.Y = append(series.X, safe.Rounded(p.X, 10)), append(series.Y, safe.Rounded(p.Y, digits))
			if p.High >= p.Low && !math.IsInf(p.High-p.Low, 0) {
				series.Intervals[j] = [2]float64{safe.Rounded(p.Low, digits), safe.Rounded(p.High, digits)}
			}
			if p.Count > 0 {
				series.Counts[j] = p.Count
			}
		}
		if s.Peak > 0 {
			series.Peak = []float64{s.Highest().X, s.Peak}
		}
		c.Series = append(c.Series, series)
	}
	return c
}

// toggleOf returns the scheme whose checkbox shows a series, with whatever balancer.
func toggleOf(s *figure.Series) string {
	scheme, _, _ := strings.Cut(s.Scheme, study.SeriesSeparator)
	return scheme
}

// charts returns those that fit the page, and the schemes in them.
func (r *Report) charts() (charts map[string]*chart, schemes []figure.Series) {
	charts = map[string]*chart{}
	room := mostPoints
	for section := range r.sections {
		for _, f := range section.Figures {
			for _, s := range f.Series {
				room -= len(s.Points)
				if scheme := toggleOf(&s); scheme != "" && !slices.ContainsFunc(schemes, func(known figure.Series) bool { return known.Scheme == scheme }) {
					toggle := figure.ForScheme(scheme)
					toggle.Color = cmp.Or(toggle.Color, s.Color)
					schemes = append(schemes, toggle)
				}
			}
			if c := chartOf(f); room >= 0 {
				charts[f.Name] = &c
			}
		}
		for _, job := range section.Jobs {
			if t := job.Timeline; t != nil {
				if room -= 4 * len(t.Bars); room < 0 {
					t.Bars = nil
				}
			}
		}
	}
	return charts, schemes
}

func (r *Report) writeHTML(out io.Writer) error {
	charts, schemes := r.charts()
	t, err := template.New("index.html").Funcs(template.FuncMap{
		"interval": withInterval, "short": short, "text": safe.Text, "class": safe.FileName, "unit": unitOf, "counted": counted[int],
		"ms": func(seconds float64) string { return short(1e3 * seconds) }, "plus": func(a, b int) int { return a + b },
		"isDrawn": func(name string) bool { return charts[name] != nil },
	}).ParseFS(page, "page/*.html")
	read := func(name string) string {
		data, readErr := page.ReadFile("page/" + name)
		err = cmp.Or(err, readErr)
		return string(data)
	}
	variants, sensitivity := r.sensitivityTable()
	data := map[string]any{
		"Report": r, "Rule": claims.Rule, "Tally": r.tally(), "Schemes": schemes, "Variants": variants, "Sensitivity": sensitivity,
		"RunSets": r.runSets(), "Files": slices.Sorted(maps.Keys(r.tables)), "Data": map[string]any{"charts": charts, "files": r.tables, "maps": r.maps},
		"Script": template.JS(read("scales.js") + read("chart.js") + read("map.js") + read("report.js")), "Style": template.CSS(read("report.css")),
	}
	if err != nil {
		return err
	}
	return t.Execute(out, data)
}
