package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// loadTolerance is how far the drawn load may be from its target without a warning.
const loadTolerance = 0.05

func (r *Report) warn(message string) {
	if !slices.Contains(r.Warnings, message) {
		r.Warnings = append(r.Warnings, message)
	}
}

func (r *Report) note(message string) { r.Notes = append(r.Notes, message) }

// checkRun warns of all that makes a run's numbers doubtful.
func (r *Report) checkRun(run *study.Run) {
	if run.Incomplete != "" {
		r.warn(fmt.Sprintf("%s is incomplete and stays out of the claims and comparisons: %s.", run.Title(), run.Incomplete))
		return
	}
	var faults []string
	for _, count := range []struct {
		value float64
		what  string
	}{
		{run.Scalar("packetsDropped"), "packets dropped"},
		{run.Scalar("flowsUnfinished"), "flows unfinished, which the slowdowns leave out"},
		{run.Scalar("flowsNotStarted"), "flows never started"},
		{float64(run.Flows.BelowOne), "slowdowns below 1"},
	} {
		if count.value > 0 {
			faults = append(faults, fmt.Sprintf("%.0f %s", count.value, count.what))
		}
	}
	if len(faults) > 0 {
		r.warn(run.Title() + ": " + strings.Join(faults, "; ") + ".")
	}
	if run.Scalar("flowsStarted") > 0 && run.Flows.Count == 0 {
		r.warn(run.Title() + " has no flow records, so it has no slowdown figures. Keep its .vec file, leave " +
			"**.controller.flow*.vector-recording on, and end any warm-up before the last flow starts.")
	}
}

// describeGroup returns the line of facts above a group's figures.
func (r *Report) describeGroup(s *study.Study, g *study.Group) string {
	var runs, flows, unfinished, drops float64
	for _, c := range g.Cells {
		for _, run := range c.Runs {
			runs, flows = runs+1, flows+float64(run.Flows.Count)
			unfinished, drops = unfinished+run.Scalar("flowsUnfinished"), drops+run.Scalar("packetsDropped")
		}
	}
	facts := fmt.Sprintf("%.0f runs, %.0f flows, %.0f unfinished, %.0f packets dropped.", runs, flows, unfinished, drops)
	title := strings.TrimSpace(s.Title + " " + g.Setting)
	if target := g.First().Scalar("targetLoad"); target > 0 {
		offered := g.Cells[0].Estimate(func(run *study.Run) float64 { return 100 * run.Scalar("offeredLoad") })
		load := fmt.Sprintf("measured load %s%%, target %s%%", withInterval(offered), short(100*target))
		if facts += " Offered: " + load + "."; math.Abs(offered.Mean/(100*target)-1) > loadTolerance {
			r.warn(title + ": " + load + ". Longer runs come closer.")
		}
	}
	if used, thin := r.usedBuckets(g); isStatistical(g) && len(thin) > 0 && used > 1 {
		r.warn(fmt.Sprintf("%s: %d of %d size buckets hold fewer than %d flows.", title, len(thin), used, thinBucket))
	}
	if !isStatistical(g) && len(g.First().Series)+len(g.First().Operations) == 0 {
		r.warn(title + " has no queue or rate vectors to draw. Record them with a line such as *.switch[0].eth[0].sampled = true, and leave vector-recording on.")
	}
	return facts
}
