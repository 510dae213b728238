// Package report builds the report: index.html, the figures and the tables.
package report

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/claims"
	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/source"
	"github.com/fncc-sim/fncc/analysis/internal/study"
	"github.com/fncc-sim/fncc/analysis/results"
)

// Section is one setting of one study.
type Section struct {
	Title, Facts string
	Unsteady     string // names the schemes whose backlog is still growing
	Ranking      *ranking
	Figures      []*figure.Figure
	Jobs         []jobDetail
	group        *study.Group
}

// Report is all that index.html shows.
type Report struct {
	study.Options
	Version                   string
	Runs                      []*study.Run
	Claims                    []claims.Result
	Sensitivity               []claims.Variant
	Sections                  []Section
	Failures, Warnings, Notes []string
	timelines                 []*timeline
}

// ErrNothingToShow means that the report has no figure and no measured claim.
var ErrNothingToShow = errors.New("there is nothing to show")

// Write reads the results and writes the report. With ErrNothingToShow the report says why.
func Write(files *source.Source, folder *safe.Folder, options study.Options, version string) (*Report, error) {
	r := &Report{Options: options, Version: version}
	err := folder.WriteCSV("flows.csv", strings.Split("run,cc,workload,src,dst,bytes,start_s,fct_s,slowdown", ","), func(table *safe.CSV) {
		options.Flow = func(run *study.Run, f study.Flow) {
			table.Row(run.ID, run.Scheme(), run.Var("workload"), f.Src, f.Dst, f.Bytes, f.Start, f.FCT, safe.Rounded(f.Slowdown, 12))
		}
		r.Runs = study.Load(files, options)
	})
	if err != nil {
		return nil, err
	}
	r.analyse(files)
	var figures []*figure.Figure
	for _, s := range r.Sections {
		figures = append(figures, s.Figures...)
	}
	figure.AssignNames(figures, "flows", "claims", "ranking", "operations", "sensitivity", "jobs", "collectives")
	if err := cmp.Or(figure.WriteAll(folder, figures), r.writeTables(folder), r.writeTimelines(folder), folder.Write("index.html", r.writeHTML)); err != nil {
		return nil, err
	}
	if err = folder.RemoveStale(); err == nil && len(figures)+len(r.Sensitivity) == 0 {
		err = ErrNothingToShow
	}
	return r, err
}

// paperOrder lists the experiments as the paper presents them.
var paperOrder = []string{"dumbbell", "fairness", "hops", "fattree"}

func (r *Report) analyse(files *source.Source) {
	studies, apart := study.Studies(r.Runs)
	r.Claims, r.Sensitivity = claims.Evaluate(studies), claims.Sensitivity(studies)
	for _, run := range r.Runs {
		r.checkRun(run)
	}
	place := func(s *study.Study) string {
		return fmt.Sprint(s.Config != "Paper", uint8(slices.Index(paperOrder, s.Experiment)) > 9, slices.Index(paperOrder, s.Experiment), s.Title)
	}
	slices.SortStableFunc(studies, func(a, b *study.Study) int { return cmp.Compare(place(a), place(b)) })
	for _, s := range studies {
		if !strings.HasPrefix(s.Experiment, claims.SensitivityPrefix) {
			r.addStudy(s)
		}
	}
	r.addOtherModels(files)
	warnings, failures := files.Problems()
	r.Failures, r.Warnings = failures, slices.Concat(warnings, apart, storedWarnings(r.Runs), r.Warnings)
}

func (r *Report) addSection(s Section) {
	s.Figures = slices.DeleteFunc(s.Figures, func(f *figure.Figure) bool { return len(f.Series) == 0 })
	for _, f := range s.Figures {
		f.Name = s.Title + "-" + f.Name
	}
	if len(s.Figures) > 0 || s.group != nil {
		r.Sections = append(r.Sections, s)
	}
}

func (r *Report) addStudy(s *study.Study) {
	for _, g := range s.Groups {
		section := Section{Title: strings.TrimSuffix(s.Title+", "+g.Setting, ", "), Facts: r.describeGroup(s, g), Unsteady: growingBacklogs(g), group: g}
		timelines := r.seriesFigures(g)
		for _, c := range g.Cells {
			timelines = append(timelines, traceFigures(c.Runs[0])...)
		}
		section.Figures, section.Ranking = r.slowdownFigures(g), rank(g, criteria)
		section.Figures = append(section.Figures, operationFigures(g)...)
		if jobs := jobCriteria(g); len(jobs) > 0 {
			section.Ranking, section.Jobs = rankBestFirst(g, slices.Concat(jobs, criteria[:1], criteria[3:5], pathCriteria[2:])), r.jobDetails(g, section.Title)
			section.Figures = append(barFigures(g, jobs), section.Figures...)
		} else if comparesBalancers(g) {
			if section.Ranking = rankBestFirst(g, slices.Concat(meanSlowdown, criteria[:3], pathCriteria)); len(g.Cells) > maxCurves {
				section.Figures = nil
			}
			section.Figures = append(barFigures(g, slices.Concat(meanSlowdown, pathCriteria)), section.Figures...)
		}
		if section.Figures = append(section.Figures, timelines...); !isStatistical(g) && len(section.Jobs) == 0 { // few flows tell most by their course
			section.Figures = slices.Concat(timelines, section.Figures[:len(section.Figures)-len(timelines)])
		}
		r.addSection(section)
	}
	r.addSection(Section{Title: s.Title + ", all rates", Figures: rateSweepFigures(s)})
}

// addOtherModels draws the first results of runs that are not ours.
func (r *Report) addOtherModels(files *source.Source) {
	foreign, collector := map[string]bool{}, figure.Collector{MaxFigures: 24}
	var paths []string
	for _, run := range r.Runs {
		if !run.IsOurs() {
			foreign[study.Key(run.Run)], paths = true, append(paths, run.Files...)
		}
	}
	// Vector files first: a time series says more than a bar.
	slices.SortFunc(paths, func(a, b string) int {
		return cmp.Or(cmp.Compare(b[max(0, len(b)-3):], a[max(0, len(a)-3):]), cmp.Compare(a, b))
	})
	for _, path := range slices.Compact(paths) {
		files.Read(path, collector.Handler(func(run *results.Run) bool { return foreign[study.Key(run)] }))
	}
	facts := fmt.Sprintf("%d runs without this project's results.", len(foreign))
	if collector.LeftOut > 0 {
		facts += fmt.Sprintf(" %d more results are not drawn; fncc-analyze plot draws any.", collector.LeftOut)
	}
	r.addSection(Section{Title: "Other models", Facts: facts, Figures: collector.Figures()})
}
