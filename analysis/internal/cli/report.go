package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/fncc-sim/fncc/analysis/internal/figure"
	"github.com/fncc-sim/fncc/analysis/internal/report"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/study"
	"github.com/fncc-sim/fncc/analysis/results"
)

// outputFolder opens the folder that was asked for, or else one beside the first results.
func outputFolder(asked, firstPath, name string) (*safe.Folder, error) {
	if info, err := os.Stat(firstPath); err == nil && !info.IsDir() {
		firstPath = filepath.Dir(firstPath)
	}
	return safe.OpenFolder(cmp.Or(asked, filepath.Join(firstPath, name)))
}

func parseEdges(texts []string) (edges []float64, err error) {
	for _, text := range texts {
		digits := strings.NewReplacer("k", "e3", "K", "e3", "M", "e6", "G", "e9").Replace(strings.TrimSuffix(strings.TrimSpace(text), "B"))
		edge, err := strconv.ParseFloat(digits, 64)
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
	return func(paths []string) error {
		edges, err := parseEdges(*buckets)
		if err != nil {
			return err
		} else if *warmup < 0 || slices.ContainsFunc(*percentiles, func(p float64) bool { return !(p >= 0 && p <= 100) }) {
			return errors.New("--percentiles must be from 0 to 100, and --warmup must not be negative")
		}
		files, err := s.find(paths, s.filter)
		if err != nil {
			return err
		}
		folder, err := outputFolder(*output, paths[0], "report")
		if err != nil {
			return err
		}
		r, err := report.Write(files, folder, study.Options{BucketEdges: edges, Percentiles: *percentiles, Warmup: warmup.Seconds()}, currentVersion())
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

func (s *session) plot() func([]string) error {
	output := s.flags.StringP("output", "o", "", "`DIR` for the figures (default PATH/plots)")
	s.itemFilters()
	return func(paths []string) error {
		files, err := s.find(paths, s.filter)
		if err != nil {
			return err
		}
		collector := figure.Collector{MaxFigures: 100}
		files.ReadAll(collector.Handler(func(*results.Run) bool { return true }))
		figures := collector.Figures()
		if len(figures) == 0 {
			return errNoMatch
		} else if collector.LeftOut > 0 {
			s.warnings = append(s.warnings, fmt.Sprintf("%d results are not drawn, since the figures are full; narrow them down with --run, --module or --name", collector.LeftOut))
		}
		folder, err := outputFolder(*output, paths[0], "plots")
		if err != nil {
			return err
		}
		figure.AssignNames(figures)
		if err := cmp.Or(figure.WriteAll(folder, figures), folder.Close()); err != nil {
			return err
		}
		for _, f := range figures {
			s.printf("%s.{svg,pdf,png,csv}\n", filepath.Join(folder.Path, f.Name))
		}
		return nil
	}
}
