package tune

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/stats"
	"github.com/fncc-sim/fncc/analysis/internal/study"
	"github.com/fncc-sim/fncc/analysis/internal/sweep"
)

// Options describe a search.
type Options struct {
	File, Config, Filter string
	Simulator            []string // the program and its first arguments
	Dimensions           []Dimension
	Goals                []Goal // the objective, and then the limits
	Trials               int    // the starting point included
	Batch                int    // trials of one generation
	FreshSeeds, Jobs     int
	Seed                 uint64
	Progress             func(line string)
}

type search struct {
	simulator
	record  *Record
	folder  *safe.Folder
	earlier map[string]*Trial // of an interrupted search, by their values
	mutex   sync.Mutex        // for Progress
}

func keyOf(values []string) string { return strings.Join(values, "\n") }

// Search writes trials.csv and best.ini into a folder, and below it the runs on fresh seeds. It returns the winner's warnings too.
func Search(ctx context.Context, o Options, folder *safe.Folder) (*Record, []string, error) {
	s := &search{
		simulator: simulator{Options: &o, cores: make(chan struct{}, o.Jobs)}, folder: folder, earlier: map[string]*Trial{},
		record: &Record{Version: recordVersion, Study: fmt.Sprintf("%s -c %s %s", filepath.Base(o.File), o.Config, o.Filter), Dimensions: o.Dimensions, Goals: o.Goals},
	}
	if err := s.start(ctx); err != nil {
		return nil, nil, err
	}
	if err := s.explore(ctx); err != nil {
		return nil, nil, err
	}
	if failed := slices.DeleteFunc(slices.Clone(s.record.Trials), func(t *Trial) bool { return t.Failure == "" }); len(failed) > 0 && len(failed) == len(s.record.Trials)-1 {
		return nil, nil, fmt.Errorf("every trial failed, the first with: %s", failed[0].Failure)
	}
	warnings, err := s.confirm(ctx)
	return s.record, warnings, cmp.Or(err, s.record.write(folder))
}

// start runs the starting point, also when it resumes: that shows whether the study is still the same.
func (s *search) start(ctx context.Context) error {
	earlier, err := Load(s.folder.Path)
	if err != nil {
		return err
	} else if err := s.listRuns(ctx); err != nil {
		return err
	}
	start := &Trial{}
	if s.try(ctx, 0, start); ctx.Err() != nil || start.Failure != "" {
		return cmp.Or(ctx.Err(), errors.New("the starting point fails: "+start.Failure))
	}
	s.record.Trials = []*Trial{start}
	if earlier == nil {
		return nil
	}
	describe := func(r *Record) string {
		text := fmt.Sprint(r.Study, r.Dimensions, r.Trials[0].Digest, r.Trials[0].Results)
		for _, g := range r.Goals {
			text += fmt.Sprint(g.Text, g.Sign)
		}
		return text
	}
	if describe(earlier) != describe(s.record) {
		return fmt.Errorf("%s holds a search with other keys, goals, input files or simulator; give -o a new folder", s.folder.Path)
	}
	for _, t := range earlier.Trials[1:] {
		if t.Failure == "" {
			s.earlier[keyOf(t.Values)] = t
		}
	}
	return nil
}

// explore spends a third of the trials all over the space, and the rest ever nearer to the best.
func (s *search) explore(ctx context.Context) (err error) {
	const generations, firstStep, narrowing, patience = 2, 0.2, 0.5, 50
	source, dimensions := rand.NewPCG(s.Seed, 0), len(s.Dimensions)
	goesOn := func() bool { return err == nil && len(s.record.Trials) < s.Trials }
	rank := func(places [][]float64) (ranks []float64) {
		if goesOn() {
			ranks, err = s.tryAll(ctx, places)
		}
		return ranks
	}
	rank(spread(max(2, s.Trials/3), dimensions, source))
	for step, idle := firstStep, 0; goesOn() && idle < patience; step *= narrowing {
		before := len(s.record.Trials)
		evolve(slices.MinFunc(s.record.Trials[1:], s.record.compare).place, step, s.Batch, generations, source, rank)
		if len(s.record.Trials) == before { // all near it have been tried
			step, idle = 1, idle+1
		}
	}
	return err
}

// tryAll runs those candidates that are new, as far as the budget goes, and ranks all of them.
func (s *search) tryAll(ctx context.Context, places [][]float64) (ranks []float64, err error) {
	var members []*Trial
	var group sync.WaitGroup
	r, known := s.record, len(s.record.Trials)
	for _, place := range places {
		t := &Trial{place: place}
		for i, d := range s.Dimensions {
			t.Values = append(t.Values, d.valueAt(place[i]))
		}
		if at := slices.IndexFunc(r.Trials, func(other *Trial) bool { return slices.Equal(other.Values, t.Values) }); at >= 0 {
			t = r.Trials[at]
		} else if len(r.Trials) == s.Trials {
			break
		} else if r.Trials = append(r.Trials, t); s.earlier[keyOf(t.Values)] != nil {
			*t = *s.earlier[keyOf(t.Values)]
			t.place = place
		} else {
			number := len(r.Trials) - 1
			group.Go(func() { s.try(ctx, number, t) })
		}
		members = append(members, t)
	}
	if group.Wait(); ctx.Err() != nil { // those that have ended are kept, and so are the earlier search's
		r.Trials = append(r.Trials[:known], slices.DeleteFunc(r.Trials[known:], func(t *Trial) bool { return t.Failure != "" })...)
	}
	r.Best = slices.Index(r.Trials, slices.MinFunc(r.Trials, r.compare))
	if err := cmp.Or(s.save(), ctx.Err()); err != nil || len(members) < len(places) {
		return nil, err
	}
	sorted := slices.SortedStableFunc(slices.Values(members), r.compare)
	for _, t := range members {
		ranks = append(ranks, float64(slices.Index(sorted, t)))
	}
	return ranks, nil
}

// save keeps the trials of an earlier search too, until this one has come by them.
func (s *search) save() error {
	whole := *s.record
	whole.Trials = slices.Clone(whole.Trials)
	for _, key := range slices.Sorted(maps.Keys(s.earlier)) {
		if !slices.ContainsFunc(whole.Trials, func(t *Trial) bool { return keyOf(t.Values) == key }) {
			whole.Trials = append(whole.Trials, s.earlier[key])
		}
	}
	return whole.write(s.folder)
}

func (s *search) keysOf(t *Trial) (keys []string) {
	for i, value := range t.Values {
		keys = append(keys, s.Dimensions[i].Key+" = "+value)
	}
	return keys
}

// try fills in a trial. A failed one keeps its folder, with the ini file that repeats it.
func (s *search) try(ctx context.Context, number int, t *Trial) {
	folder := filepath.Join(s.folder.Path, fmt.Sprint("trial-", number))
	measured, err := s.run(ctx, folder, "TuneTrial", s.keysOf(t))
	if err == nil {
		t.Results, err = s.resultsOf(measured.Samples)
	}
	line := fmt.Sprintf("trial %d of %d, %s: ", number, s.Trials-1, s.record.Setting(t))
	if err != nil {
		t.Failure, t.Results = err.Error(), nil
		line += "failed: " + t.Failure
		stale, _ := filepath.Glob(filepath.Join(folder, "*.[sv][ce][aci]*")) // a report of the folder must not take them in
		for _, path := range stale {
			_ = os.Remove(path)
		}
	} else {
		var identities []string
		for _, sample := range measured.Samples {
			t.Unfinished += sample.Unfinished
			identities = append(identities, sample.Identity["version"]+sample.Identity["parameters"]+sample.Identity["flows"])
		}
		t.Digest = fmt.Sprintf("%x", sha256.Sum256([]byte(keyOf(identities))))[:16]
		line += fmt.Sprintf("%.5g", t.Results)
	}
	if err == nil || ctx.Err() != nil {
		_ = os.RemoveAll(folder) // the next trial of this number would remove it too
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if ctx.Err() == nil {
		s.Progress(line)
	}
}

func (s *search) resultsOf(samples []*sweep.Sample) (results []float64, err error) {
	for i, g := range s.Goals {
		if results = append(results, g.of(samples, i)); math.IsNaN(results[i]) || math.IsInf(results[i], 0) {
			return nil, fmt.Errorf("%s has no finite value", g.Name())
		}
	}
	return results, nil
}

// firstFreshSeed lies above any that a study gives its own runs.
const firstFreshSeed = 1_000_000

// confirm writes best.ini, and runs it and the starting point on seeds that have chosen nothing.
func (s *search) confirm(ctx context.Context) (warnings []string, err error) {
	r := s.record
	best := r.Trials[r.Best]
	if err := cmp.Or(os.RemoveAll(filepath.Join(s.folder.Path, "fresh")), s.folder.Write("best.ini", func(out io.Writer) error {
		_, err := io.WriteString(out, "# Written by fncc-analyze tune.\n"+s.iniFile(s.folder.Path, "TuneBest", s.keysOf(best)...))
		return err
	})); err != nil || r.Best == 0 || r.Excess(best) > 0 {
		return nil, err
	}
	var pairs [][2][]float64
	for round := 0; len(pairs) < s.FreshSeeds; round++ {
		s.Progress(fmt.Sprintf("the starting point and the best on fresh seeds: %d of %d", len(pairs), s.FreshSeeds))
		more, said, err := s.freshRound(ctx, round, best)
		if err != nil {
			return nil, fmt.Errorf("on fresh seeds: %w", err)
		}
		pairs, warnings = append(pairs, more...), append(warnings, said...)
	}
	r.FreshSeeds = len(pairs)
	for goal := range s.Goals {
		var starts, bests, changes []float64
		for _, pair := range pairs {
			starts, bests, changes = append(starts, pair[0][goal]), append(bests, pair[1][goal]), append(changes, pair[1][goal]-pair[0][goal])
		}
		o := Outcome{Start: stats.Mean(starts), Best: stats.Mean(bests)}
		if change := stats.Estimated(changes); change.N > 1 {
			o.Interval = []float64{change.Low, change.High}
		}
		r.Outcomes = append(r.Outcomes, o)
	}
	return warnings, nil
}

// freshRound runs the config once more for both, and returns their results for each repetition.
func (s *search) freshRound(ctx context.Context, round int, best *Trial) (pairs [][2][]float64, warnings []string, err error) {
	var measured [2]*sweep.Measured
	var errs [2]error
	var group sync.WaitGroup
	seeds := fmt.Sprintf("seed-set = %d + ${repetition}", firstFreshSeed+1000*round)
	for side, name := range []string{"TuneStart", "TuneBest"} {
		keys := append(s.keysOf([]*Trial{{}, best}[side]), seeds)
		group.Go(func() {
			measured[side], errs[side] = s.run(ctx, filepath.Join(s.folder.Path, "fresh", fmt.Sprint(name, "-", round)), name, keys)
		})
	}
	if group.Wait(); cmp.Or(errs[:]...) != nil {
		return nil, nil, cmp.Or(errs[:]...)
	}
	for _, repetition := range study.NewAxis("repetition", measured[0].Runs()).Values {
		var pair [2][]float64
		for side, m := range measured {
			own := slices.DeleteFunc(slices.Clone(m.Samples), func(sample *sweep.Sample) bool { return sample.Var("repetition") != repetition })
			if pair[side], err = s.resultsOf(own); err != nil {
				return nil, nil, err
			}
		}
		pairs = append(pairs, pair)
	}
	return pairs, study.StoredWarnings(measured[1].Runs()), nil
}
