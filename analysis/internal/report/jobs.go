package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

const (
	shownRanks       = 5
	shownCollectives = 12
)

// jobCriteria rank by the first job's time. Each job has its own columns.
func jobCriteria(g *study.Group) (list []criterion) {
	jobs := g.First().Jobs
	for _, j := range jobs {
		id, title := "", ""
		if len(jobs) > 1 {
			id, title = strings.TrimPrefix(j.Name, "job"), j.Name+": "
		}
		scalar := func(r *study.Run, name string) float64 { return r.Job(j.Name).Scalar(name) }
		list = append(list,
			criterion{"job" + id + "_ms", title + "Time (ms)", false, func(r *study.Run) float64 { return 1e3 * scalar(r, "jobTime") }},
			criterion{"job" + id + "_slowdown", title + "Time / ideal", false, func(r *study.Run) float64 { return scalar(r, "jobTime") / scalar(r, "jobIdealTime") }},
			criterion{"job" + id + "_exposed_ms", title + "Not hidden by compute (ms)", false, func(r *study.Run) float64 { return 1e3 * scalar(r, "jobExposedTime") }})
	}
	return list
}

// jobDetail describes one job of one run.
type jobDetail struct {
	Title, Facts string
	CriticalPath string
	Standings    []standingRow
	Collectives  []collectiveRow
	Slowest      []study.Rank
	Timeline     *timeline
}

// collectiveRow sums up the collectives of one kind, size and group size.
type collectiveRow struct {
	Kind, Size, Choice string
	Members            float64
	Count              int
	Mean, Longest      float64 // in ms
	GigabytesPerSecond float64
}

func collectiveRows(spans []study.Span) (rows []collectiveRow) {
	places := map[study.Span]int{}
	var members [][]study.Span
	for _, s := range spans {
		key := study.Span{Kind: s.Kind, Bytes: s.Bytes, Members: s.Members, Choice: s.Choice}
		if _, known := places[key]; !known {
			places[key], members = len(members), append(members, nil)
		}
		members[places[key]] = append(members[places[key]], s)
	}
	for _, alike := range members {
		var times []float64
		for _, s := range alike {
			times = append(times, s.Time)
		}
		mean := alike[0]
		mean.Time = stats.Mean(times)
		rows = append(rows, collectiveRow{mean.Kind, figure.SizeLabel(mean.Bytes) + "B", mean.Choice, mean.Members, len(alike), 1e3 * mean.Time, 1e3 * slices.Max(times), mean.BusBandwidth() / 1e9})
	}
	slices.SortStableFunc(rows, func(a, b collectiveRow) int { return cmp.Compare(b.Mean*float64(b.Count), a.Mean*float64(a.Count)) })
	return rows
}

// jobDetails describes the first repetition of each series.
func (r *Report) jobDetails(g *study.Group, section string) (details []jobDetail) {
	for _, c := range g.Cells {
		for _, j := range c.Runs[0].Jobs {
			d := jobDetail{Title: figure.SchemeLabel(c.Scheme) + ", " + j.Name, Collectives: collectiveRows(j.Collectives), Slowest: j.Slowest(shownRanks)}
			d.Facts = fmt.Sprintf("%s ms against an ideal of %s. The mean rank computes for %s ms, and waits for communication for %s. %.0f ranks sent %.0f messages of %sB in all.",
				short(1e3*j.Scalar("jobTime")), short(1e3*j.Scalar("jobIdealTime")), short(1e3*j.Scalar("jobComputeTime")), short(1e3*j.Scalar("jobExposedTime")),
				j.Scalar("jobRanks"), j.Scalar("jobMessages"), figure.SizeLabel(j.Scalar("jobBytes")))
			d.CriticalPath, d.Standings = criticalPath(j), standingRows(j)
			if more := len(d.Collectives) - shownCollectives; more > 0 {
				d.Collectives, d.Facts = d.Collectives[:shownCollectives], d.Facts+fmt.Sprintf(" collectives.csv has %d more sizes.", more)
			}
			if left := j.Scalar("jobRecordsLeftOut"); left > 0 {
				d.Facts += fmt.Sprintf(" %.0f later operations were not recorded.", left)
			}
			if d.Timeline = newTimeline(j.Timeline); d.Timeline != nil {
				d.Timeline.Name = section + "-" + c.Scheme + "-" + j.Name + "-timeline"
				r.timelines = append(r.timelines, d.Timeline)
			}
			details = append(details, d)
		}
	}
	return details
}

func jobRows(run *study.Run) (rows [][]any) {
	for _, j := range run.Jobs {
		row := []any{run.ID, run.SeriesKey(), j.Name}
		for _, name := range []string{"jobRanks", "jobTime", "jobIdealTime", "jobComputeTime", "jobExposedTime", "jobMessages", "jobBytes"} {
			row = append(row, j.Scalar(name))
		}
		rows = append(rows, row)
	}
	return rows
}

func collectiveCells(run *study.Run) (rows [][]any) {
	for _, j := range run.Jobs {
		for _, s := range j.Collectives {
			rows = append(rows, []any{run.ID, run.SeriesKey(), j.Name, s.Kind, s.Rank, s.Members, s.Bytes, s.Start, s.Time, math.Round(s.BusBandwidth())})
		}
	}
	return rows
}

// jobTable has a section's jobs for a terminal.
func (s *Section) jobTable() [][]string {
	rows := [][]string{{s.Title, "time (ms)", "ideal", "computing", "not hidden"}}
	for _, j := range s.group.First().Jobs {
		for _, c := range s.group.Cells {
			row := []string{"  " + c.Scheme + ", " + j.Name}
			for _, name := range []string{"jobTime", "jobIdealTime", "jobComputeTime", "jobExposedTime"} {
				row = append(row, short(1e3*c.Estimate(func(r *study.Run) float64 { return r.Job(j.Name).Scalar(name) }).Mean))
			}
			rows = append(rows, row)
		}
	}
	return rows
}
