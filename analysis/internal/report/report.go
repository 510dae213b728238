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
	"github.com/fncc-sim/fncc/analysis/internal/tune"
	"github.com/fncc-sim/fncc/analysis/results"
)

// Options are those of the command line.
type Options struct {
	study.Options
	Settings int // of a sweep, that get figures of their own
	Version  string
	Searches []*tune.Record
}

// Report is all that index.html shows.
type Report struct {
	Options
	Runs               []*study.Run
	Claims             []claims.Result
	Sensitivity        []claims.Variant
	Chapters           []*Chapter
	Failures, Warnings []string
	timelines          []*timeline
	maps               []*fabricMap
	mappedHalves       int
	tables             map[string]string // the CSV files that the page carries, by name
}

// ErrNothingToShow means that the report has no figure and no measured claim.
var ErrNothingToShow = errors.New("there is nothing to show")

// Write reads the results and writes the report. With ErrNothingToShow the report says why.
func Write(files *source.Source, folder *safe.Folder, options Options) (*Report, error) {
	runs, measure := study.Survey(files, options.Options)
	r := &Report{Options: options, Runs: runs, tables: map[string]string{}}
	if err := r.writeFlows(folder, measure); err != nil {
		return nil, err
	}
	r.analyse(files)
	var figures []*figure.Figure
	for s := range r.sections {
		figures = append(figures, s.Figures...)
	}
	figure.AssignNames(figures, "flows", "runs", "claims", "ranking", "operations", "sensitivity", "jobs", "collectives", "steps", "losses", "pauses", "classes")
	figure.AssignStyles(figures)
	if err := cmp.Or(figure.WriteAll(folder, figures), r.writeTables(folder), r.writeTimelines(folder), folder.Write("index.html", r.writeHTML)); err != nil {
		return nil, err
	}
	err := folder.RemoveStale()
	if err == nil && len(figures)+len(r.Sensitivity) == 0 && !slices.ContainsFunc(r.maps, (*fabricMap).HasRoots) {
		err = ErrNothingToShow
	}
	return r, err
}

// sections yields the overviews of all chapters, and then their settings.
func (r *Report) sections(yield func(*Section) bool) {
	var overviews, settings []*Section
	for _, c := range r.Chapters {
		if settings = append(settings, c.Settings...); c.Overview != nil {
			overviews = append(overviews, c.Overview)
		}
	}
	slices.Values(append(overviews, settings...))(yield)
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
	for _, search := range r.Searches {
		r.addSearch(search)
	}
	for _, s := range studies {
		if !strings.HasPrefix(s.Experiment, claims.SensitivityPrefix) {
			r.addStudy(s)
		}
	}
	r.addDeadlocks()
	r.addOtherModels(files)
	warnings, failures := files.Problems()
	r.Failures, r.Warnings = failures, slices.Concat(warnings, apart, study.StoredWarnings(r.Runs), r.Warnings)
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
	facts := counted(len(foreign), "run") + " without this project's results."
	if collector.LeftOut > 0 {
		facts += fmt.Sprintf(" Not drawn: %s; fncc-analyze plot draws any.", counted(collector.LeftOut, "more result"))
	}
	if section := (&Section{Title: "Other models", Figures: collector.Figures()}); len(section.Figures) > 0 {
		section.nameFigures()
		r.addChapter(&Chapter{Title: section.Title, Facts: facts, Overview: section})
	}
}

// counted writes a number with its noun.
func counted[N int | float64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%.0f %ss", float64(n), noun)
}
