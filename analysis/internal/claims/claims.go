// Package claims measures the 20 claims of the FNCC paper and gives each a verdict.
package claims

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// The verdicts.
const (
	Reproduced    = "reproduced"
	SameDirection = "same direction"
	NotReproduced = "not reproduced"
	NotRun        = "not run"
)

// Rule states how verdicts are given.
const Rule = "A claim is reproduced if our effect is at most a fifth short of the paper's, and has the same direction if it is smaller " +
	"but above zero with its whole 95% interval. A reaction time is reproduced within a fifth of the paper's delay after 300 µs, " +
	"and has the same direction if the scheme keeps its place among the four. A yes-or-no claim is reproduced if FNCC is ahead of every " +
	"rival, and has the same direction if it is ahead of some and level with the rest. Fairness needs a Jain index of 0.99. " +
	"Comparisons are paired by seed."

const (
	tolerance = 0.2
	goodJain  = 0.99
	joinTime  = 300.0 // µs
)

// Result is a claim with what we measured.
type Result struct {
	ID, Statement, Paper, Unit string
	Measured                   stats.Estimate
	Verdict                    string
	Shortened                  bool
	Detail                     string // the values behind the figure, or what is missing
}

// MarkedVerdict is the verdict with a mark if it rests on a shortened run.
func (r Result) MarkedVerdict() string {
	if r.Shortened && r.Verdict != NotRun {
		return r.Verdict + " (shortened run)"
	}
	return r.Verdict
}

type measure func(*study.Run) float64

type claim struct {
	Result
	experiment      string
	variable, value string // picks the setting
	schemes         []string
	measure         measure
	// judge gets each scheme's values, paired by seed.
	judge func(values [][]float64) (stats.Estimate, string)
}

// ofSeries measures the first series of a name.
func ofSeries(name string, pick func(*study.Run, *study.Series) float64) measure {
	return func(r *study.Run) float64 {
		if found := r.Find(name); len(found) > 0 {
			return pick(r, found[0])
		}
		return math.NaN()
	}
}

var (
	peakQueue = ofSeries("queueLength", func(r *study.Run, s *study.Series) float64 {
		if peak, found := r.PortPeaks[s.Path]; found {
			return peak / 1e3
		}
		return math.NaN()
	})
	utilisation = ofSeries("utilization", func(_ *study.Run, s *study.Series) float64 { return 100 * s.SharedMean })
	// A flow that never slows down has been measured, unlike one without a vector.
	reaction = ofSeries("rate", func(_ *study.Run, s *study.Series) float64 {
		if math.IsNaN(s.SlowedAt) {
			return math.Inf(1)
		}
		return s.SlowedAt * 1e6
	})
)

func perSeed(values [][]float64, f func(fncc, rival float64) float64, rival int) []float64 {
	effects := make([]float64, len(values[0]))
	for i := range effects {
		effects[i] = f(values[0][i], values[rival][i])
	}
	return effects
}

func percentLess(fncc, rival float64) float64 { return 100 * (1 - fncc/rival) }

func reduction(paper float64) func([][]float64) (stats.Estimate, string) {
	return func(values [][]float64) (stats.Estimate, string) {
		switch e := stats.Estimated(perSeed(values, percentLess, 1)); {
		case !e.IsPositive():
			return e, NotReproduced
		case e.Mean < (1-tolerance)*paper:
			return e, SameDirection
		default:
			return e, Reproduced
		}
	}
}

// best reports FNCC's margin over its closest rival.
func best(margin func(fncc, rival float64) float64) func([][]float64) (stats.Estimate, string) {
	return func(values [][]float64) (closest stats.Estimate, verdict string) {
		ahead := 0
		for rival := 1; rival < len(values); rival++ {
			e := stats.Estimated(perSeed(values, margin, rival))
			if rival == 1 || e.Mean < closest.Mean {
				closest = e
			}
			if e.IsPositive() {
				ahead++
			}
		}
		switch {
		case ahead == len(values)-1:
			return closest, Reproduced
		case ahead > 0 && closest.Mean >= 0:
			return closest, SameDirection
		}
		return closest, NotReproduced
	}
}

func reactionIn(place int, paper float64) func([][]float64) (stats.Estimate, string) {
	return func(values [][]float64) (stats.Estimate, string) {
		e, earlier := stats.Estimated(values[place]), 0
		for _, other := range values {
			if stats.Mean(other) < e.Mean {
				earlier++
			}
		}
		switch {
		case math.Abs(e.Mean-paper) <= tolerance*(paper-joinTime):
			return e, Reproduced
		case earlier == place && !math.IsInf(e.Mean, 0):
			return e, SameDirection
		}
		return e, NotReproduced
	}
}

func fair(values [][]float64) (stats.Estimate, string) {
	e := stats.Estimated(values[0])
	if e.Mean >= goodJain {
		return e, Reproduced
	}
	return e, NotReproduced
}

func all() (list []claim) {
	four := []string{"fncc", "hpcc", "dcqcn", "rocc"}
	add := func(id, statement string, paper any, unit, experiment, setting string, schemes []string, m measure, judge func([][]float64) (stats.Estimate, string)) {
		variable, value, _ := strings.Cut(setting, "=")
		list = append(list, claim{Result{ID: id, Statement: statement, Paper: fmt.Sprint(paper), Unit: unit}, experiment, variable, value, schemes, m, judge})
	}
	for place, paper := range []float64{300, 330, 346, 370} {
		add("react-"+four[place], []string{"FNCC", "HPCC", "DCQCN", "RoCC"}[place]+" first slows down at", paper, "µs", "dumbbell", "gbps=100", four, reaction, reactionIn(place, paper))
	}
	for _, rate := range []string{"100", "200", "400"} {
		add("queue-"+rate+"g", "Lowest peak queue at "+rate+" Gb/s", "yes", "% below the next", "dumbbell", "gbps="+rate, four, peakQueue, best(percentLess))
	}
	for _, rate := range []string{"200", "400"} {
		add("util-"+rate+"g", "Highest utilisation at "+rate+" Gb/s", "yes", "points above the next", "dumbbell", "gbps="+rate, four, utilisation,
			best(func(fncc, rival float64) float64 { return fncc - rival }))
	}
	for _, rate := range []string{"200", "400"} {
		add("pause-"+rate+"g", "Fewer pauses than HPCC and DCQCN at "+rate+" Gb/s", "yes", "fewer than the next", "dumbbell", "gbps="+rate, four[:3],
			func(r *study.Run) float64 { return r.Scalar("pauseFrames") }, best(func(fncc, rival float64) float64 { return rival - fncc }))
	}
	add("fairness", "Four flows share equally", "good", "lowest Jain index", "fairness", "", four[:1], func(r *study.Run) float64 { return r.Fairness }, fair)
	for _, hop := range []struct {
		id, where, scheme, remark string
		paper                     float64
	}{
		{"first", "first", "fncc", "", 37.5}, {"middle", "middle", "fncc", "", 29.5},
		{"last-nolhcs", "last", "fncc-nolhcs", ", without LHCS", 8.4}, {"last", "last", "fncc", "", 38.5},
	} {
		add("hop-"+hop.id, "Peak queue against HPCC, "+hop.where+" hop"+hop.remark, hop.paper, "% less", "hops", "hop="+hop.where,
			[]string{hop.scheme, "hpcc"}, peakQueue, reduction(hop.paper))
	}
	for i, paper := range []float64{27.4, 88.9} {
		add("hadoop-"+four[i+1], "Hadoop, p95 slowdown under 100 KB, against "+strings.ToUpper(four[i+1]), paper, "% less", "fattree", "workload=hadoop",
			[]string{"fncc", four[i+1]}, func(r *study.Run) float64 { return r.Flows.ShortP95 }, reduction(paper))
	}
	for i, paper := range []float64{12.4, 42.8} {
		add("websearch-"+four[i+1], "WebSearch, median slowdown over 1 MB, against "+strings.ToUpper(four[i+1]), paper, "% less", "fattree", "workload=websearch",
			[]string{"fncc", four[i+1]}, func(r *study.Run) float64 { return r.Flows.LongP50 }, reduction(paper))
	}
	return list
}

// evaluate measures the claim on the one group of a study that has its setting and variant.
func (c *claim) evaluate(s *study.Study, variant string) Result {
	result := c.Result
	result.Verdict, result.Measured = NotRun, stats.Estimated(nil)
	groups := slices.DeleteFunc(slices.Clone(s.Groups), func(g *study.Group) bool {
		return g.First().Var("variant") != variant || g.First().Var(c.variable) != c.value
	})
	if len(groups) != 1 {
		result.Detail = fmt.Sprintf("%s has %d settings with %s=%s, and one is needed", s.Title, len(groups), c.variable, c.value)
		return result
	}
	values := c.pairedValues(groups[0])
	if len(values[0]) == 0 {
		result.Detail = fmt.Sprintf("%s has no seed at which %s all ran to the end with the vectors needed", s.Title, strings.Join(c.schemes, ", "))
		return result
	}
	result.Measured, result.Verdict = c.judge(values)
	result.Shortened = s.Config != "Paper"
	var parts []string
	for i, scheme := range c.schemes {
		parts = append(parts, fmt.Sprintf("%s %.4g", scheme, stats.Mean(values[i])))
	}
	result.Detail = strings.Join(parts, ", ")
	return result
}

// pairedValues keeps the seeds at which every scheme has a value and no unfinished flow.
func (c *claim) pairedValues(g *study.Group) [][]float64 {
	values := make([][]float64, len(c.schemes))
	var seeds []string
	for _, cell := range g.Cells {
		for _, r := range cell.Runs {
			if cell.Scheme == c.schemes[0] {
				seeds = append(seeds, r.Seed())
			}
		}
	}
	for _, seed := range seeds {
		var row []float64
		for _, scheme := range c.schemes {
			if cell := g.Cell(scheme); cell != nil {
				if r := cell.Seeded(seed); r != nil && r.Scalar("flowsUnfinished") == 0 && !math.IsNaN(c.measure(r)) {
					row = append(row, c.measure(r))
				}
			}
		}
		for i := 0; len(row) == len(values) && i < len(row); i++ {
			values[i] = append(values[i], row[i])
		}
	}
	return values
}

// Evaluate measures every claim on the newest full-size study that can answer it, or else on a shortened one.
func Evaluate(studies []*study.Study) (results []Result) {
	for _, c := range all() {
		result := c.Result
		result.Verdict, result.Measured, result.Detail = NotRun, stats.Estimated(nil), "needs the runs of ini/"+c.experiment+".ini"
		for _, s := range studies {
			if s.Experiment == c.experiment {
				if found := c.evaluate(s, ""); result.Verdict == NotRun || (result.Shortened && found.Verdict != NotRun && !found.Shortened) {
					result = found
				}
			}
		}
		results = append(results, result)
	}
	return results
}

// SensitivityPrefix starts the experiment label of runs that vary what the paper leaves open.
const SensitivityPrefix = "sensitivity-"

// Variant is a claim under one value of the iteration variable "variant".
type Variant struct {
	Name string
	Result
}

// Sensitivity measures every claim under every variant that has run.
func Sensitivity(studies []*study.Study) (variants []Variant) {
	for _, c := range all() {
		seen := map[string]bool{}
		for _, s := range studies {
			for _, g := range s.Groups {
				name := g.First().Var("variant")
				if s.Experiment != SensitivityPrefix+c.experiment || seen[name] {
					continue
				}
				if result := c.evaluate(s, name); result.Verdict != NotRun {
					seen[name], variants = true, append(variants, Variant{name, result})
				}
			}
		}
	}
	return variants
}
