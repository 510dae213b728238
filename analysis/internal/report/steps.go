package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// stepParts add up to a job's time.
var stepParts = []struct{ scalar, label string }{
	{"jobComputeTime", "Compute"}, {"jobBubbleTime", "Bubble"}, {"jobTensorTime", "Tensor"}, {"jobDataTime", "Data"},
	{"jobPipelineTime", "Pipeline"}, {"jobExpertTime", "Expert"}, {"jobOtherTime", "Other"}, {"jobIdleTime", "Idle"},
}

// stepFigures show where each job's time went, by part and by layer.
func stepFigures(g *study.Group) (figures []*figure.Figure) {
	for _, j := range g.First().Jobs {
		parts := &figure.Figure{
			Name: j.Name + "-parts", Title: "Where the time of " + j.Name + " went", YLabel: "Time (ms)",
			Caption: "Means over the ranks. Beside compute and the pipeline's bubble, each bar is communication that compute did not hide, by its kind of parallelism.",
		}
		layers := &figure.Figure{
			Name: j.Name + "-layers", Title: "Exposed communication of " + j.Name + " by layer", XLabel: "Layer", YLabel: "Time (ms)", Markers: len(j.Layers) < 40,
			Caption: "Means over all ranks, in the first repetition.",
		}
		shown := slices.DeleteFunc(slices.Clone(stepParts), func(part struct{ scalar, label string }) bool {
			return !slices.ContainsFunc(g.Runs(), func(r *study.Run) bool { return r.Job(j.Name).Scalar(part.scalar) > 0 })
		})
		for _, part := range shown {
			parts.Categories = append(parts.Categories, part.label)
		}
		for _, c := range g.Cells {
			ofParts, ofLayers := figure.ForScheme(c.Scheme), figure.ForScheme(c.Scheme)
			own := c.Runs[0].Job(j.Name)
			if math.IsNaN(own.Scalar("jobBubbleTime")) { // it is unfinished, or from an earlier release
				continue
			}
			for i, part := range shown {
				ofParts.Add(float64(i), c.Estimate(func(r *study.Run) float64 { return 1e3 * r.Job(j.Name).Scalar(part.scalar) }), 0)
			}
			for _, layer := range own.Layers {
				ofLayers.Add(layer.Number, stats.Estimated([]float64{1e3 * layer.Exposed}), 0)
			}
			if j.Scalar("jobComputeTime") > 0 {
				parts.Add(ofParts)
			}
			layers.Add(ofLayers)
		}
		figures = append(figures, parts, layers)
	}
	return figures
}

func stepRows(run *study.Run) (rows [][]any) {
	for _, j := range run.Jobs {
		row := []any{run.ID, run.SeriesKey(), j.Name}
		for _, part := range stepParts {
			row = append(row, j.Scalar(part.scalar))
		}
		rows = append(rows, append(row, j.Scalar("jobCriticalRank"), j.CriticalLink))
	}
	return rows
}

// criticalPath tells what held a job, or returns "".
func criticalPath(j *study.Job) string {
	ms := func(name string) string { return short(1e3 * j.Scalar(name)) }
	if math.IsNaN(j.Scalar("jobCriticalComputeTime")) {
		return ""
	}
	text := fmt.Sprintf("The critical path has %s ms of compute and %s ms of communication.", ms("jobCriticalComputeTime"), ms("jobCriticalCommunicationTime"))
	if j.Scalar("jobCriticalRankTime") > 0 {
		text += fmt.Sprintf(" Rank %.0f computes for longest on it: %s ms.", j.Scalar("jobCriticalRank"), ms("jobCriticalRankTime"))
	}
	if j.CriticalLink != "" {
		text += fmt.Sprintf(" For %s ms the slowest message is one from rank %.0f to rank %.0f. The busiest or faulty port on its way is %s.",
			ms("jobCriticalLinkTime"), j.Scalar("jobCriticalSender"), j.Scalar("jobCriticalReceiver"), safe.Text(j.CriticalLink))
	}
	return text
}

// standingRow is some ranks of an unfinished job that have come equally far, and wait alike.
type standingRow struct{ Ranks, Progress, Waits string }

// standingRows puts those first that are furthest behind.
func standingRows(j *study.Job) (rows []standingRow) {
	const mostRows = 32
	var members [][]string
	for _, s := range slices.SortedStableFunc(slices.Values(j.Standings), func(a, b study.Standing) int { return cmp.Compare(a.Progress, b.Progress) }) {
		row := standingRow{Progress: short(100*s.Progress) + "%", Waits: waitsFor(s)}
		at := slices.Index(rows, row)
		if at < 0 && len(rows) == mostRows {
			continue
		} else if at < 0 {
			at, rows, members = len(rows), append(rows, row), append(members, nil)
		}
		members[at] = append(members[at], fmt.Sprint(s.Rank))
	}
	for i := range rows {
		rows[i].Ranks = listed(members[i], 16)
	}
	return rows
}

func waitsFor(s study.Standing) (text string) {
	switch {
	case s.Progress == 1:
		return "nothing; it has ended"
	case s.Kind == "compute":
		return "its own compute"
	case s.Kind == "send":
		return "its own messages to be acknowledged"
	case s.Peer >= 0:
		return fmt.Sprintf("a message from rank %.0f", s.Peer)
	case s.Layer > 0:
		return fmt.Sprintf("the %s of layer %.0f", s.Kind, s.Layer)
	}
	return "its " + s.Kind
}
