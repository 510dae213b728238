package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// loadTolerance is how far the drawn load may be from its target without a remark.
const loadTolerance = 0.05

func (r *Report) warn(message string) {
	if !slices.Contains(r.Warnings, message) {
		r.Warnings = append(r.Warnings, message)
	}
}

// checkRun warns of all that makes a run's numbers doubtful.
func (r *Report) checkRun(run *study.Run) {
	if run.Incomplete != "" {
		r.warn(fmt.Sprintf("%s is incomplete and stays out of the claims and comparisons: %s.", run.Title(), run.Incomplete))
		return
	}
	var faults []string
	for _, count := range []struct {
		value      float64
		noun, what string
	}{
		{run.Scalar("packetsDropped"), "packet", "dropped"},
		{run.Scalar("flowsUnfinished"), "flow", "unfinished, which the slowdowns leave out"},
		{run.Scalar("flowsNotStarted"), "flow", "never started"},
		{float64(run.Flows.BelowOne), "slowdown", "below 1"},
	} {
		if count.value > 0 {
			faults = append(faults, counted(count.value, count.noun)+" "+count.what)
		}
	}
	for _, j := range run.Jobs {
		if math.IsNaN(j.Scalar("jobTime")) {
			faults = append(faults, j.Name+" unfinished")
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
	facts := fmt.Sprintf("%s, %s, %.0f unfinished, %s dropped.", counted(runs, "run"), counted(flows, "flow"), unfinished, counted(drops, "packet"))
	title := strings.TrimSpace(s.Title + " " + g.Setting)
	if target := g.First().Scalar("targetLoad"); target > 0 {
		offered := g.Cells[0].Estimate(func(run *study.Run) float64 { return 100 * run.Scalar("offeredLoad") })
		facts += fmt.Sprintf(" Offered: measured load %s%%, target %s%%.", withInterval(offered), short(100*target))
		if incasts := g.Cells[0].Estimate(func(run *study.Run) float64 { return 100 * run.Scalar("incastLoad") }); incasts.Mean > 0 {
			facts += fmt.Sprintf(" Incasts bring %s of those points.", withInterval(incasts))
		} else if math.Abs(offered.Mean/(100*target)-1) > loadTolerance {
			facts += " Longer runs come closer."
		}
	}
	if a, b := unpairedSchemes(g); a != "" {
		r.warn(fmt.Sprintf("%s: %s and %s ran different flows, so their figures do not compare. Put seed-set = ${repetition} into the ini file.", title, a, b))
	}
	if !isStatistical(g) && len(g.First().Series)+len(g.First().Operations)+len(g.First().Jobs) == 0 && !hasCalls(g) {
		r.warn(title + " has no queue or rate vectors to draw. Record them with a line such as *.switch[0].eth[0].sampled = true, and leave vector-recording on.")
	}
	return facts
}

// unpairedSchemes names two schemes whose flows differ in the same repetition, if there are any.
func unpairedSchemes(g *study.Group) (a, b string) {
	first := map[string]*study.Run{}
	for _, c := range g.Cells {
		for _, run := range c.Runs {
			if other := first[run.Var("repetition")]; other == nil {
				first[run.Var("repetition")] = run
			} else if other.SeriesKey() != c.Scheme && !slices.ContainsFunc(c.Runs, func(own *study.Run) bool { return own.Identity["flows"] == other.Identity["flows"] }) {
				return other.SeriesKey(), c.Scheme
			}
		}
	}
	return "", ""
}

// A backlog counts as growing from this gain between the halves of the measured time. One run's is noisier.
const growthOverSeeds, growthInOneRun = 0.05, 0.15

// growingBacklogs names the schemes that have not reached a steady state, or returns "".
func growingBacklogs(g *study.Group) string {
	var growing []string
	for _, c := range g.Cells {
		first := c.Estimate(func(run *study.Run) float64 { return run.Scalar("backlogFirstHalf") })
		gain := c.Estimate(func(run *study.Run) float64 { return run.Scalar("backlogSecondHalf") - run.Scalar("backlogFirstHalf") })
		least := growthOverSeeds
		if gain.N == 1 {
			least = growthInOneRun
		}
		if gain.IsPositive() && gain.Mean > max(1, least*first.Mean) {
			growing = append(growing, fmt.Sprintf("%s (%.0f to %.0f)", c.Scheme, first.Mean, first.Mean+gain.Mean))
		}
	}
	if len(growing) == 0 {
		return ""
	} else if len(growing) > maxCurves {
		growing = []string{fmt.Sprintf("%d of the %d, such as %s", len(growing), len(g.Cells), growing[0])}
	}
	return "The backlog of flows is still growing under " + strings.Join(growing, ", ") + ", so a later window would give larger slowdowns."
}
