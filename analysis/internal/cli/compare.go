package cli

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/analysis/internal/report"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/source"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
	"github.com/fncc-sim/fncc/analysis/results"
)

// measured is a run with its numbers, by "module name".
type measured struct {
	*study.Run
	values map[string]float64
}

// Our scalars that identify a run, and measure nothing.
var bookkeeping = []string{"resultFingerprint", "runComplete", "openHandles", "defaultPriority"}

func (s *session) measureSide(path string, runPatterns []string, warmup float64) ([]measured, error) {
	filter := source.Filter{Runs: slices.Concat(s.filter.Runs, runPatterns)}
	files, err := s.find([]string{path}, filter)
	if err != nil {
		return nil, err
	}
	var side []measured
	byKey, wanted := map[string]measured{}, source.NewMatcher(s.filter)
	for _, run := range study.Load(files, study.Options{Warmup: warmup}) {
		if run.Incomplete != "" {
			s.warnings = append(s.warnings, fmt.Sprintf("%s is incomplete and is left out: %s", run.Title(), run.Incomplete))
			continue
		}
		m, f := measured{run, map[string]float64{}}, run.Flows
		for name, value := range map[string]float64{
			"meanSlowdown": f.Mean, "medianSlowdown": f.P50, "p95Slowdown": f.P95, "p99Slowdown": f.P99,
			"shortP95Slowdown": f.ShortP95, "longMedianSlowdown": f.LongP50, "longP95Slowdown": f.LongP95,
		} {
			if f.Count > 0 && wanted.Matches("flows", name) {
				m.values["flows "+name] = value
			}
		}
		side, byKey[study.Key(run.Run)] = append(side, m), m
	}
	add := func(item *results.Item, suffix string, value float64) {
		m, found := byKey[study.Key(item.Run)]
		// Unless asked for, each port's own scalars would bury the rest.
		ofPort := len(s.filter.Modules)+len(s.filter.Names) == 0 && strings.Contains(item.Module, ".eth[")
		hidden := found && m.IsOurs() && (ofPort || slices.Contains(bookkeeping, item.Name) && !slices.Contains(s.filter.Names, item.Name))
		if found && !hidden && wanted.Matches(item.Module, item.Name) {
			m.values[item.Module+" "+item.Name+suffix] = value
		}
	}
	files.ReadAll(results.Handler{
		Scalar: func(x *results.Scalar) { add(&x.Item, "", x.Value) },
		Statistic: func(x *results.Statistic) {
			if mean, found := x.Fields["mean"]; found {
				add(&x.Item, " (mean)", mean)
			}
		},
	})
	return side, nil
}

// pairingVariables lists what varies within a side. What is fixed on each side is the change under test.
func pairingVariables(sides [2][]measured) (names []string) {
	candidates := map[string]string{"experiment": "", "configname": ""}
	for _, m := range slices.Concat(sides[0], sides[1]) {
		maps.Copy(candidates, m.IterationVars)
	}
	for _, name := range slices.Sorted(maps.Keys(candidates)) {
		varies := func(side []measured) bool {
			return slices.ContainsFunc(side, func(m measured) bool { return m.Var(name) != side[0].Var(name) })
		}
		if varies(sides[0]) || varies(sides[1]) {
			names = append(names, name)
		}
	}
	return names
}

// pair matches the runs of the two sides by setting and repetition.
func (s *session) pair(sides [2][]measured) (map[string][][2]measured, error) {
	names := pairingVariables(sides)
	runs := map[[2]string][2]measured{}
	for i, side := range sides {
		first := map[string]measured{}
		for _, m := range side {
			var setting []string
			for _, name := range names {
				if value := m.Var(name); value != "" {
					setting = append(setting, name+"="+value)
				}
			}
			key := [2]string{strings.Join(setting, ", "), m.Var("repetition")}
			both, other := runs[key], first[key[0]]
			if both[i].Run != nil {
				return nil, fmt.Errorf("%s and %s are the same repetition of one setting; pick one with --run", both[i].Files[0], m.Files[0])
			} else if other.Run != nil && !other.MadeAlike(m.Run) {
				return nil, fmt.Errorf("%s and %s are of one setting, but differ in parameters, version or simulator, so they cannot be pooled", other.Files[0], m.Files[0])
			}
			both[i], first[key[0]] = m, m
			runs[key] = both
		}
	}
	pairs := map[string][][2]measured{}
	for _, key := range slices.SortedFunc(maps.Keys(runs), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		both := runs[key]
		if both[0].Run == nil || both[1].Run == nil {
			s.warnings = append(s.warnings, cmp.Or(both[0].Run, both[1].Run).Files[0]+" has no partner, and is left out")
			continue
		} else if both[0].Seed() != both[1].Seed() {
			s.warnings = append(s.warnings, "some pairs have different seeds, so their intervals are wider than need be; set seed-set = ${repetition}")
		}
		pairs[key[0]] = append(pairs[key[0]], both)
	}
	if len(pairs) == 0 {
		return nil, errors.New("no run of A has a partner in B with the same setting and repetition")
	}
	return pairs, nil
}

type difference struct {
	setting, name string
	a, b          float64
	stats.Estimate
}

func differences(setting string, pairs [][2]measured) (list []difference) {
	names := map[string]float64{}
	for _, both := range pairs {
		maps.Copy(names, both[0].values)
	}
	for _, name := range slices.SortedFunc(maps.Keys(names), study.NaturalCompare) {
		var as, bs, changes []float64
		for _, both := range pairs {
			a, inA := both[0].values[name]
			if b, inB := both[1].values[name]; inA && inB && !math.IsNaN(b-a) {
				as, bs, changes = append(as, a), append(bs, b), append(changes, b-a)
			}
		}
		if len(changes) > 0 {
			list = append(list, difference{setting, name, stats.Mean(as), stats.Mean(bs), stats.Estimated(changes)})
		}
	}
	return list
}

func (s *session) compare() func([]string) error {
	asCSV := s.flags.Bool("csv", false, "print CSV, unchanged results included")
	patterns := [2]*[]string{
		s.flags.StringArray("run-a", nil, "like --run `PATTERN`, for A alone"), s.flags.StringArray("run-b", nil, "like --run `PATTERN`, for B alone"),
	}
	warmup := s.warmupFlag()
	s.itemFilters()
	return func(paths []string) (err error) {
		if len(paths) != 2 {
			return errors.New("compare takes two folders or files")
		}
		var sides [2][]measured
		for i, path := range paths {
			if sides[i], err = s.measureSide(path, *patterns[i], warmup.Seconds()); err != nil {
				return err
			}
		}
		pairs, err := s.pair(sides)
		var list []difference
		for _, setting := range slices.SortedFunc(maps.Keys(pairs), study.NaturalCompare) {
			list = append(list, differences(setting, pairs[setting])...)
		}
		if err != nil || len(list) == 0 {
			return cmp.Or(err, errNoMatch)
		} else if !*asCSV {
			return s.printDifferences(list)
		}
		table := safe.NewCSV(s.out, "setting", "result", "pairs", "a", "b", "difference", "ci_low", "ci_high")
		for _, d := range list {
			table.Row(d.setting, d.name, d.N, d.a, d.b, d.Mean, d.Low, d.High)
		}
		return table.Flush()
	}
}

func (s *session) printDifferences(list []difference) error {
	var rows [][]string
	unchanged, setting := 0, ""
	for _, d := range list {
		if d.Mean == 0 && !(d.High > 0) {
			unchanged++
			continue
		}
		if len(rows) == 0 || d.setting != setting {
			rows, setting = append(rows, []string{cmp.Or(d.setting, "result"), "pairs", "A", "B", "B - A", "change", "95% interval", ""}), d.setting
		}
		interval, change, mark := "", "", ""
		if d.N > 1 {
			interval = fmt.Sprintf("%.4g to %.4g", d.Low, d.High)
		}
		if d.a != 0 {
			change = fmt.Sprintf("%+.1f%%", 100*d.Mean/math.Abs(d.a))
		}
		if d.Low > 0 || d.High < 0 {
			mark = "*"
		}
		rows = append(rows, []string{"  " + d.name, fmt.Sprint(d.N), fmt.Sprintf("%.5g", d.a), fmt.Sprintf("%.5g", d.b), fmt.Sprintf("%+.4g", d.Mean), change, interval, mark})
	}
	err := report.Table(s.out, rows)
	s.printf("%d results are unchanged. A * marks an interval that excludes zero; intervals need repetitions.\n", unchanged)
	return err
}
