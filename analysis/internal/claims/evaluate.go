package claims

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
)

// Result is a claim with what we measured.
type Result struct {
	ID, Statement, Paper, Unit string
	Measured                   stats.Estimate
	Verdict                    string
	Detail                     string // the values behind the figure, or what is missing
	// Of an undecided claim: why its runs are too short, and what would decide it.
	TooShort, Command string
	Group             *study.Group // of the case that Measured is from; nil if the claim has not been run
}

func (c *claim) notRun(why string, args ...any) Result {
	return Result{
		ID: c.id, Statement: c.statement, Paper: fmt.Sprint(c.paper), Unit: c.unit,
		Measured: stats.Estimated(nil), Verdict: NotRun, Detail: fmt.Sprintf(why, args...),
	}
}

// evaluate measures the claim on the groups of a study that have its settings and variant.
func (c *claim) evaluate(s *study.Study, variant string) Result {
	result := c.notRun("%s has no seed at which %s all ran to the end with the vectors needed", s.Title, strings.Join(c.schemes, ", "))
	var verdicts []string
	worst, held := result, 0
	for _, test := range c.cases {
		variable, value, _ := strings.Cut(test.setting, "=")
		groups := slices.DeleteFunc(slices.Clone(s.Groups), func(g *study.Group) bool {
			return g.First().Var("variant") != variant || g.First().Var(variable) != value
		})
		if len(groups) != 1 {
			return c.notRun("%s has %d settings with %s=%s, and one is needed", s.Title, len(groups), variable, value)
		}
		runs := c.pairedRuns(groups[0], test.measure)
		if len(runs[0]) == 0 && test.optional {
			continue
		} else if len(runs[0]) == 0 {
			return result
		}
		found := c.judgeCase(test, runs)
		found.Group = groups[0]
		if len(verdicts) == 0 || found.Measured.Mean < worst.Measured.Mean {
			worst = found
		}
		if verdicts = append(verdicts, found.Verdict); found.Verdict == Reproduced {
			held++
		}
	}
	if len(verdicts) > 0 {
		worst.Verdict = overall(verdicts)
	}
	if len(verdicts) > 1 {
		worst.Detail = fmt.Sprintf("ahead in %d of %d cases; %s", held, len(verdicts), worst.Detail)
	}
	return worst
}

func (c *claim) judgeCase(test testCase, runs [][]*study.Run) Result {
	result, values := c.notRun(""), make([][]float64, len(runs))
	var parts []string
	for i, scheme := range c.schemes {
		for _, r := range runs[i] {
			values[i] = append(values[i], test.measure(r))
		}
		parts = append(parts, strings.Replace(fmt.Sprintf("%s %.4g", scheme, stats.Mean(values[i])), "+Inf", "never", 1))
	}
	for _, need := range c.needs {
		for i := range runs {
			result.TooShort = cmp.Or(result.TooShort, need(runs[i]))
		}
	}
	result.Measured, result.Verdict = c.judge(values)
	result.Detail = strings.TrimPrefix(test.name+": "+strings.Join(parts, ", "), ": ")
	result.Command = fmt.Sprintf("%s -f ini/%s.ini -c Paper", runs[0][0].Program(), c.experiment)
	return result
}

// pairedRuns returns each scheme's runs at the seeds at which all have a value and no unfinished flow.
func (c *claim) pairedRuns(g *study.Group, m measure) [][]*study.Run {
	runs := make([][]*study.Run, len(c.schemes))
	first := g.Cell(c.schemes[0])
	for i := 0; first != nil && i < len(first.Runs); i++ {
		var row []*study.Run
		for _, scheme := range c.schemes {
			if cell := g.Cell(scheme); cell != nil {
				if r := cell.Seeded(first.Runs[i].Seed()); r != nil && r.Scalar("flowsUnfinished") == 0 && !math.IsNaN(m(r)) {
					row = append(row, r)
				}
			}
		}
		for j := 0; len(row) == len(runs) && j < len(row); j++ {
			runs[j] = append(runs[j], row[j])
		}
	}
	return runs
}

// Evaluate measures every claim on the study that answers it best: one that decides
// it, then one of the config Paper, then one with a longer warm-up, then the newest.
func Evaluate(studies []*study.Study) (results []Result) {
	for _, c := range all() {
		result, merit := c.notRun("needs the runs of ini/%s.ini", c.experiment), math.Inf(-1)
		for _, s := range studies {
			if s.Experiment != c.experiment {
				continue
			}
			found := c.evaluate(s, "")
			if found.TooShort != "" {
				found.Verdict = Undecided
			}
			if m := meritOf(found, s); m > merit {
				result, merit = found, m
			}
		}
		results = append(results, result)
	}
	return results
}

func meritOf(r Result, s *study.Study) float64 {
	merit := map[string]float64{NotRun: -8, Undecided: -4}[r.Verdict]
	if s.Config == "Paper" {
		merit += 2
	}
	if warmup := s.Groups[0].First().Scalar("warmupPeriod"); warmup > 0 {
		merit += min(warmup, 1)
	}
	return merit
}

// SensitivityPrefix starts the experiment label of runs that vary what the paper leaves open.
const SensitivityPrefix = "sensitivity-"

// Variant is a claim under one value of the iteration variable "variant".
type Variant struct {
	Name string
	Result
}

// Sensitivity measures every claim under every variant that has run. Variants are
// compared with each other, so a short run leaves none undecided.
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
