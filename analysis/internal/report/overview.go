package report

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// What an overview can show and stay readable.
const (
	mostSeries       = 17
	mostNarrowSeries = 6 // more get a figure as wide as the page
	mostPanels       = 3 // of one variable, one for each setting of the others; beyond that it shows their mean
	mostRankedRows   = 40
)

// overview draws a sweep's headline metrics against each of its variables.
type overview struct {
	*study.Study
	swept    []string
	schemes  []contestant // the best first
	criteria []criterion
}

func newOverview(s *study.Study) (section *Section, facts string) {
	o := &overview{Study: s, swept: s.Swept(), criteria: headline(s)}
	all := o.contestants(nil, func(*study.Run) bool { return true })
	section = &Section{Title: s.Title + ", overview"}
	if len(all) == 1 {
		section.Ranking = rank(o.settings(), o.criteria).bestFirst()
		section.Ranking.Corner = "Setting"
	} else {
		section.Ranking = rank(all, o.criteria).bestFirst()
		section.Ranking.Caption = strings.TrimSpace("Each value is the mean over the settings. " + section.Ranking.Caption)
	}
	for _, row := range section.Ranking.Rows {
		if at := slices.IndexFunc(all, func(c contestant) bool { return c.key == row.Scheme }); at >= 0 {
			o.schemes = append(o.schemes, all[at])
		}
	}
	if section.Figures = o.againstHardware(all); len(section.Figures) == 0 && len(o.swept) > 0 {
		section.Figures = o.loadCurves(all)
	}
	var varies []string
	for _, name := range o.swept {
		axis := study.NewAxis(name, s.Runs())
		if len(axis.Values) == 2 { // a line would suggest values in between
			axis.Numbers, axis.Unit = nil, ""
		}
		varies = append(varies, fmt.Sprintf("%s (%s)", name, strings.ReplaceAll(listed(axis.Values, 8), ";", ",")))
		section.Figures = append(section.Figures, o.against(axis, len(all))...)
	}
	if slices.Equal(o.swept, []string{"gbps"}) {
		section.Title = s.Title + ", all rates" // in the names of released files
	}
	section.nameFigures()
	if len(all) > 1 {
		varies = append(varies, fmt.Sprintf("the scheme (%d)", len(all)))
	}
	return section, fmt.Sprintf("%s that vary %s.", counted(len(s.Runs()), "run"), strings.Join(varies, " and "))
}

// settings lets the settings of one scheme compete.
func (o *overview) settings() (list []contestant) {
	for _, g := range o.Groups {
		list = append(list, contestant{key: g.Setting, label: g.Setting, cells: g.Cells})
	}
	return list
}

// contestants has one for each scheme and each setting of some variables, among the settings that are wanted.
func (o *overview) contestants(apart []string, wanted func(*study.Run) bool) (list []contestant) {
	places := map[string]int{}
	for _, g := range o.Groups {
		for i := 0; wanted(g.First()) && i < len(g.Cells); i++ {
			key := g.Cells[i].Scheme
			label := figure.SchemeLabel(key)
			if len(apart) > 0 {
				key, label = settingOf(g.First(), apart), settingOf(g.First(), apart)
			}
			if _, known := places[key]; !known {
				places[key], list = len(list), append(list, contestant{key: key, label: label})
			}
			list[places[key]].cells = append(list[places[key]].cells, g.Cells[i])
		}
	}
	return list
}

func settingOf(r *study.Run, variables []string) string {
	var parts []string
	for _, name := range variables {
		parts = append(parts, name+"="+r.Value(name))
	}
	return strings.Join(parts, ", ")
}

// against draws each metric against one variable. The settings of the others become series, or panels, or are averaged.
func (o *overview) against(axis *study.Axis, schemes int) (figures []*figure.Figure) {
	others := slices.DeleteFunc(slices.Clone(o.swept), func(name string) bool { return name == axis.Name })
	var panels []string
	for _, g := range o.Groups {
		if setting := settingOf(g.First(), others); !slices.Contains(panels, setting) {
			panels = append(panels, setting)
		}
	}
	var apart []string
	remark := ""
	if schemes == 1 && len(panels) <= mostNarrowSeries {
		apart, panels = others, []string{""}
	} else if len(panels) > mostPanels {
		panels, remark = []string{""}, " Each value is the mean over "+strings.Join(others, " and ")+"."
	}
	for _, panel := range panels {
		series := o.contestants(apart, func(r *study.Run) bool { return panel == "" || settingOf(r, others) == panel })
		caption := remark
		if len(series) > mostSeries {
			caption += fmt.Sprintf(" The best %d of %d.", mostSeries, len(series))
			series = slices.DeleteFunc(series, func(c contestant) bool {
				return !slices.ContainsFunc(o.schemes[:mostSeries], func(best contestant) bool { return best.key == c.key })
			})
		}
		for _, c := range o.criteria {
			f := o.draw(c, axis, series, len(apart) > 0)
			if f.Caption += caption; panel != "" {
				f.Name, f.Title = f.Name+"-"+panel, f.Title+", "+panel
			}
			figures = append(figures, f)
		}
	}
	return figures
}

func (o *overview) draw(c criterion, axis *study.Axis, series []contestant, areSettings bool) *figure.Figure {
	f := &figure.Figure{Name: c.id + "-against-" + axis.Name, Title: c.title + " against " + axis.Name, XLabel: axis.Label(), YLabel: c.title, Markers: true, Categories: axis.Categories()}
	if slices.Equal(o.swept, []string{"gbps"}) {
		f.Name, f.XLabel = strings.TrimSuffix(c.id, "_kb"), "Link rate (Gb/s)"
	}
	if len(series) > mostNarrowSeries {
		f.Width, f.Height = 7*vg.Inch, 3*vg.Inch
	}
	if n := len(axis.Numbers); n > 2 && axis.Numbers[0] > 0 && axis.Numbers[n-1] > 30*axis.Numbers[0] && axis.Numbers[n-1] > 3*axis.Numbers[n/2] {
		f.LogX = true
	}
	var cells []*study.Cell
	for i, whole := range series {
		s, byValue := figure.ForScheme(whole.key), map[string][]*study.Cell{}
		if areSettings {
			s = figure.Series{Label: whole.label, Style: figure.Nth(i)}
		}
		for _, cell := range whole.cells {
			byValue[cell.Runs[0].Value(axis.Name)] = append(byValue[cell.Runs[0].Value(axis.Name)], cell)
		}
		for at, value := range axis.Values {
			s.Add(axis.Place(at), contestant{cells: byValue[value]}.estimate(c.measure), 0)
		}
		f.Add(s)
		cells = append(cells, whole.cells...)
	}
	f.Caption = repetitions(cells)
	return f
}

// headline lists the metrics that say most of a study's traffic, but for those that are 0 in all its runs.
func headline(s *study.Study) []criterion {
	var list []criterion
	for _, g := range s.Groups {
		for _, c := range jobCriteria(g) {
			if strings.HasSuffix(c.id, "_ms") && !slices.ContainsFunc(list, func(known criterion) bool { return known.id == c.id }) {
				list = append(list, c)
			}
		}
	}
	if slices.ContainsFunc(s.Groups, func(g *study.Group) bool { return isStatistical(g) || len(g.First().Series) == 0 }) {
		list = slices.Concat(list, meanSlowdown, []criterion{shortTail, operationSlowdown})
	}
	list = append(list, callMean, callTail, callRate)
	runs := s.Runs()
	return slices.DeleteFunc(append(list, rttTail, peakQueue, pauseFrames, pausedTime, pauseVictims, drops), func(c criterion) bool {
		isClaimed := c.id == pauseFrames.id && s.Experiment == "dumbbell"
		return !isClaimed && !slices.ContainsFunc(runs, func(r *study.Run) bool { return c.measure(r) > 0 })
	})
}
