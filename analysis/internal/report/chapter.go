package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// Chapter is one study. A sweep opens with an overview, and its settings follow.
type Chapter struct {
	ID, Title, Description, Facts string
	Missing                       string // tells of runs that the config has and the folder lacks
	Overview                      *Section
	Settings                      []*Section
}

// Shown lists the settings that the page has.
func (c *Chapter) Shown() []*Section {
	return slices.DeleteFunc(slices.Clone(c.Settings), func(s *Section) bool { return s.isBrief })
}

// Section is one setting of a study, or the overview of a sweep.
type Section struct {
	ID, Title, Setting, Facts string
	Unsteady                  string   // names the schemes whose backlog is still growing
	Notes, Warnings           []string // of its runs
	Ranking                   *ranking
	Figures                   []*figure.Figure
	Tables                    []*table
	Map                       *fabricMap
	Jobs                      []jobDetail
	group                     *study.Group
	isBrief                   bool // it is only in the CSV files
}

// table is one of the page, with the CSV file that has all its values.
type table struct {
	Title, File, Caption string
	Header               []string
	Rows                 [][]string
}

func (t *table) unlessEmpty() []*table {
	if len(t.Rows) == 0 {
		return nil
	}
	return []*table{t}
}

// nameFigures leaves out the empty ones.
func (s *Section) nameFigures() {
	s.Figures = slices.DeleteFunc(s.Figures, func(f *figure.Figure) bool { return len(f.Series) == 0 })
	for _, f := range s.Figures {
		f.Name = s.Title + "-" + f.Name
	}
}

func (r *Report) addChapter(c *Chapter) {
	c.ID = fmt.Sprint("study-", len(r.Chapters)+1)
	for i, s := range c.Settings {
		s.ID = fmt.Sprint(c.ID, "-", i+1)
	}
	r.Chapters = append(r.Chapters, c)
}

func (r *Report) addStudy(s *study.Study) {
	c := &Chapter{Title: s.Title, Description: s.Groups[0].First().Option("description"), Missing: r.missingRuns(s)}
	for i, g := range s.Groups {
		section := &Section{
			Title: strings.TrimSuffix(s.Title+", "+g.Setting, ", "), Setting: g.Setting, Facts: r.describeGroup(s, g), Unsteady: growingBacklogs(g),
			Ranking: rankGroup(g), group: g, isBrief: i >= r.Settings && !r.hasClaim(g),
		}
		if c.Settings = append(c.Settings, section); !section.isBrief {
			r.addDetails(section)
		}
	}
	if len(s.Groups) > 1 {
		c.Overview, c.Facts = newOverview(s)
	}
	if shown := len(c.Shown()); shown < len(c.Settings) {
		c.Facts += fmt.Sprintf(" Only %d of the %d settings have a section of their own; --settings raises that, and --run picks others. The CSV files have all.", shown, len(c.Settings))
	}
	r.addChapter(c)
}

func (r *Report) addDetails(s *Section) {
	g := s.group
	s.Notes, s.Warnings = faultsOf(g), study.StoredWarnings(g.Runs())
	timelines := slices.Concat(s.seriesFigures(), convergenceFigure(g))
	for _, c := range g.Cells {
		timelines = append(timelines, traceFigures(c.Runs[0])...)
	}
	statistics := slices.Concat(r.slowdownFigures(g), operationFigures(g), distributionFigures(g), []*figure.Figure{classFigure(g), callTailFigure(g)})
	if len(g.Cells) > 1 && len(g.Cells) <= maxCurves {
		statistics = append(statistics, barFigures(g, pauseCriteria(g))...)
	}
	if jobs := jobCriteria(g); len(jobs) > 0 {
		s.Jobs, statistics = r.jobDetails(g, s.Title), slices.Concat(stepFigures(g), barFigures(g, jobs), statistics)
	} else if comparesBalancers(g) {
		if len(g.Cells) > maxCurves {
			statistics = nil
		}
		statistics = append(barFigures(g, slices.Concat(meanSlowdown, pathCriteria)), statistics...)
	}
	if s.Figures = slices.Concat(statistics, timelines); !isStatistical(g) && len(s.Jobs) == 0 { // few flows tell most by their course
		s.Figures = slices.Concat(timelines, statistics)
	}
	s.Tables, s.Map = slices.Concat(pauseTable(g), classTable(g), lossTable(g)), r.addMap(g)
	s.nameFigures()
}

// missingRuns warns where that makes a comparison unfair. A study that is only a part of its config gets the remark alone.
func (r *Report) missingRuns(s *study.Study) string {
	have, planned, repetitions := len(s.Runs()), s.Planned(), s.Repetitions()
	var short []string
	for _, g := range s.Groups {
		for _, c := range g.Cells {
			if len(c.Runs) < repetitions {
				short = append(short, fmt.Sprintf("%s has %d of %d repetitions", strings.TrimSuffix(c.Scheme+", "+g.Setting, ", "), len(c.Runs), repetitions))
			}
		}
	}
	if have >= planned {
		return ""
	}
	missing := fmt.Sprintf("Only %d of the config's %d runs are here and complete.", have, planned)
	if len(short) > 0 {
		missing += " " + listed(short, 3) + "."
		r.warn(s.Title + ": " + missing)
	}
	return missing
}

// listed joins the first of some phrases, and counts the rest.
func listed(phrases []string, most int) string {
	if len(phrases) > most {
		return fmt.Sprintf("%s; and %d more", strings.Join(phrases[:most], "; "), len(phrases)-most)
	}
	return strings.Join(phrases, "; ")
}
