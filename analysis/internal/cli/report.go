package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/fncc-sim/fncc/analysis/internal/report"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/source"
	"github.com/fncc-sim/fncc/analysis/internal/study"
	"github.com/fncc-sim/fncc/analysis/internal/sweep"
	"github.com/fncc-sim/fncc/analysis/internal/tune"
)

// folderFor returns the folder that was asked for, or else one beside the first results.
func folderFor(asked, firstPath, name string) string {
	if info, err := os.Stat(firstPath); err == nil && !info.IsDir() {
		firstPath = filepath.Dir(firstPath)
	}
	return cmp.Or(asked, filepath.Join(firstPath, name))
}

func parseEdges(texts []string) (edges []float64, err error) {
	for _, text := range texts {
		edge, err := sweep.ParseSize(text)
		if err != nil || !(edge >= 1 && edge <= 1e15) || (len(edges) > 0 && edge <= edges[len(edges)-1]) {
			return nil, fmt.Errorf("--buckets takes rising sizes such as 10k,100k,1M; %q is not one", text)
		}
		edges = append(edges, edge)
	}
	if len(edges) == 0 {
		return nil, errors.New("--buckets needs at least one size")
	}
	return edges, nil
}

func (s *session) warmupFlag() *time.Duration {
	return s.flags.Duration("warmup", 0, "leave flows that start before this `TIME`, such as 500us, out of the statistics")
}

func (s *session) report() func([]string) error {
	output := s.flags.StringP("output", "o", "", "`DIR` for the report")
	buckets := s.flags.StringSlice("buckets", strings.Split("1k,3k,10k,30k,100k,300k,1M,3M,10M,30M", ","), "upper ends of the flow-size buckets, as `SIZES`")
	percentiles := s.flags.Float64Slice("percentiles", []float64{50, 95, 99}, "`PERCENTS` to draw beside the mean")
	s.flags.Lookup("percentiles").DefValue = "50,95,99"
	warmup := s.warmupFlag()
	settings := s.flags.Int("settings", 24, "the first `N` settings of a sweep get a section with figures of their own")
	return func(paths []string) error {
		edges, err := parseEdges(*buckets)
		if err != nil {
			return err
		} else if *warmup < 0 || *settings < 1 || slices.ContainsFunc(*percentiles, func(p float64) bool { return !(p >= 0 && p <= 100) }) {
			return errors.New("--percentiles must be from 0 to 100, --warmup must not be negative, and --settings must be at least 1")
		}
		var searches []*tune.Record
		for _, path := range paths {
			if record, err := tune.Load(path); err != nil {
				return err
			} else if record != nil {
				searches = append(searches, record)
			}
		}
		files, err := s.find(paths, s.filter)
		if err != nil && len(searches) == len(paths) { // a search may have kept no runs
			files = &source.Source{}
		} else if err != nil {
			return err
		}
		folder, err := safe.OpenFolder(folderFor(*output, paths[0], "report"))
		if err != nil {
			return err
		}
		r, err := report.Write(files, folder, report.Options{
			Options: study.Options{BucketEdges: edges, Percentiles: *percentiles, Warmup: warmup.Seconds()}, Settings: *settings, Version: currentVersion(),
			Searches: searches,
		})
		if r != nil {
			s.warnings = r.Warnings
		}
		if errors.Is(err, report.ErrNothingToShow) {
			err = fmt.Errorf("%w: none of the %d runs found is complete and has flow records, vectors or scalars to draw", err, len(r.Runs))
		}
		if err := cmp.Or(err, folder.Close()); err != nil {
			return err
		}
		err = r.Print(s.out)
		s.printf("\nReport: %s\n", filepath.Join(folder.Path, "index.html"))
		return err
	}
}
