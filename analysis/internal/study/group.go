package study

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/stats"
)

// Cell holds the repetitions of one scheme in one setting.
type Cell struct {
	Scheme string // the runs' SeriesKey
	Runs   []*Run // by seed
}

// Estimate averages a measure over the repetitions.
func (c *Cell) Estimate(measure func(*Run) float64) stats.Estimate {
	values := make([]float64, len(c.Runs))
	for i, r := range c.Runs {
		values[i] = measure(r)
	}
	return stats.Estimated(values)
}

// Seeded returns the run with a seed, or nil.
func (c *Cell) Seeded(seed string) *Run {
	if i := slices.IndexFunc(c.Runs, func(r *Run) bool { return r.Seed() == seed }); i >= 0 {
		return c.Runs[i]
	}
	return nil
}

// Group holds the schemes that ran in one setting: with the same iteration variables but for cc.
type Group struct {
	Setting string
	Cells   []*Cell
}

// First returns a run that stands for the group.
func (g *Group) First() *Run { return g.Cells[0].Runs[0] }

// Cell returns a scheme's cell, or nil.
func (g *Group) Cell(scheme string) *Cell {
	if i := slices.IndexFunc(g.Cells, func(c *Cell) bool { return c.Scheme == scheme }); i >= 0 {
		return g.Cells[i]
	}
	return nil
}

// Study holds runs of one config that were made alike, and so may be pooled and compared.
type Study struct {
	Experiment, Config string
	Title              string
	Groups             []*Group
	first              *Run
}

func (s *Study) group(setting string) *Group {
	if i := slices.IndexFunc(s.Groups, func(g *Group) bool { return g.Setting == setting }); i >= 0 {
		return s.Groups[i]
	}
	return nil
}

// Keys that say where results go and how a run is shown, and so change no result.
func isIncidental(key string) bool {
	return strings.HasPrefix(key, "cmdenv-") || strings.HasPrefix(key, "output") || strings.HasSuffix(key, "-recording") ||
		slices.Contains([]string{"result-dir", "repeat", "seed-set", "description", "user-interface", "load-libs", "ned-path"}, key)
}

func (r *Run) settings() [][2]string {
	return slices.DeleteFunc(slices.Clone(r.Config), func(entry [2]string) bool { return isIncidental(entry[0]) })
}

// conflict says why a run of the same config does not belong to the study, or returns "".
func (s *Study) conflict(r *Run) string {
	for _, name := range []string{"simulator", "version"} {
		if r.Identity[name] != s.first.Identity[name] {
			return fmt.Sprintf("its %s is %s, not %s", name, r.Identity[name], s.first.Identity[name])
		}
	}
	imported := r.Var("hpccconfig") != "" || r.Var("matrix") != "" || r.Var("workload-file") != "" // its settings are made anew for each scheme
	if !imported && !slices.EqualFunc(r.settings(), s.first.settings(), func(a, b [2]string) bool { return a[0] == b[0] }) {
		return "it sets other parameters"
	}
	g := s.group(r.Setting(r.seriesVariables()...))
	for i := 0; g != nil && i < len(g.Cells); i++ {
		if reason := g.Cells[i].conflict(r, imported); reason != "" {
			return reason
		}
	}
	return ""
}

func (c *Cell) conflict(r *Run, imported bool) string {
	other := c.Runs[0]
	if paired := c.Seeded(r.Seed()); paired != nil && paired.Identity["flows"] != r.Identity["flows"] {
		return "it has other flows for the same seed"
	}
	if c.Scheme == r.SeriesKey() && other.Identity["parameters"] != r.Identity["parameters"] {
		return "its parameters have other values"
	}
	theirs := other.settings()
	for i, entry := range r.settings() {
		if imported || entry == theirs[i] {
			continue
		}
		// Between schemes a value may differ only through ${cc} and its kin, and between repetitions through the seed.
		namesIt := slices.ContainsFunc(strings.Split(r.SeriesKey(), SeriesSeparator), func(part string) bool { return strings.Contains(entry[1], part) })
		if !strings.Contains(entry[0], ".") || (r.Seed() == other.Seed() && !namesIt) {
			return "it has another value for " + entry[0]
		}
	}
	return ""
}

// add reports false if the study has this very run already.
func (s *Study) add(r *Run) bool {
	g := s.group(r.Setting(r.seriesVariables()...))
	if g == nil {
		g = &Group{Setting: r.Setting(r.seriesVariables()...)}
		s.Groups = append(s.Groups, g)
	}
	c := g.Cell(r.SeriesKey())
	if c == nil {
		c = &Cell{Scheme: r.SeriesKey()}
		g.Cells = append(g.Cells, c)
	} else if c.Seeded(r.Seed()) != nil {
		return false
	}
	c.Runs = append(c.Runs, r)
	return true
}

func byRunNumber(a, b *Run) int {
	x, y := a.Var("runnumber"), b.Var("runnumber")
	return cmp.Or(cmp.Compare(len(x), len(y)), cmp.Compare(x, y))
}

// Runs lists all runs of the group.
func (g *Group) Runs() (runs []*Run) {
	for _, c := range g.Cells {
		runs = append(runs, c.Runs...)
	}
	return runs
}

// Runs lists all runs of the study.
func (s *Study) Runs() (runs []*Run) {
	for _, g := range s.Groups {
		runs = append(runs, g.Runs()...)
	}
	return runs
}

// Swept lists the variables that tell the study's settings apart. The scheme and its kin are none of them.
func (s *Study) Swept() []string {
	candidates := slices.DeleteFunc(Variables(s.Runs()), func(name string) bool { return name == MeasuredTime || name == MeasuredRate })
	return Varying(s.Runs(), s.first.seriesVariables(), candidates)
}

// Repetitions returns how many each setting is meant to have.
func (s *Study) Repetitions() int {
	planned, _ := strconv.Atoi(s.first.Option("repeat"))
	for _, g := range s.Groups {
		for _, c := range g.Cells {
			planned = max(planned, len(c.Runs))
		}
	}
	return planned
}

// Planned returns how many runs the config has. Older files do not say, and then those that it has seen give a lower bound.
func (s *Study) Planned() (planned int) {
	for _, r := range s.Runs() {
		stated, _ := strconv.Atoi(r.Identity["runsInConfig"])
		number, _ := strconv.Atoi(r.Var("runnumber"))
		repeat, _ := strconv.Atoi(r.Option("repeat"))
		repeat = max(1, repeat)
		planned = max(planned, stated, (number/repeat+1)*repeat)
	}
	return planned
}

func (s *Study) sort() {
	for _, g := range s.Groups {
		for _, c := range g.Cells {
			slices.SortFunc(c.Runs, func(a, b *Run) int { return NaturalCompare(a.Seed(), b.Seed()) })
		}
		slices.SortFunc(g.Cells, func(a, b *Cell) int {
			return cmp.Or(byRunNumber(a.Runs[0], b.Runs[0]), cmp.Compare(a.Scheme, b.Scheme))
		})
	}
	slices.SortFunc(s.Groups, func(a, b *Group) int {
		return cmp.Or(byRunNumber(a.First(), b.First()), cmp.Compare(a.Setting, b.Setting))
	})
}

// Studies groups our complete runs, the newest first. The notes tell which runs
// of one config were kept apart, and which were counted once.
func Studies(runs []*Run) (studies []*Study, notes []string) {
	runs = slices.DeleteFunc(slices.Clone(runs), func(r *Run) bool { return !r.IsOurs() || r.Incomplete != "" })
	slices.SortStableFunc(runs, func(a, b *Run) int { return cmp.Compare(b.Var("datetime"), a.Var("datetime")) })
	for _, r := range runs {
		var home *Study
		var siblings []*Study
		for _, s := range studies {
			if s.Experiment == r.Var("experiment") && s.Config == r.Var("configname") {
				if siblings = append(siblings, s); home == nil && s.conflict(r) == "" {
					home = s
				}
			}
		}
		if home == nil {
			home = &Study{Experiment: r.Var("experiment"), Config: r.Var("configname"), first: r}
			home.Title = strings.TrimSpace(strings.Join(slices.Compact([]string{home.Experiment, home.Config}), " "))
			if studies = append(studies, home); len(siblings) > 0 {
				home.Title += fmt.Sprintf(" (set %d)", len(siblings)+1)
				notes = append(notes, fmt.Sprintf("%s is not pooled with the newer runs of its config, since %s. It is shown in %q.", r.Files[0], siblings[0].conflict(r), home.Title))
			}
		}
		if !home.add(r) {
			notes = append(notes, r.Files[0]+" repeats another run with the same seed and parameters, and is counted once.")
		}
	}
	for _, s := range studies {
		s.sort()
	}
	return studies, notes
}
