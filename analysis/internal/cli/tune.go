package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/fncc-sim/fncc/analysis/internal/report"
	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/source"
	"github.com/fncc-sim/fncc/analysis/internal/tune"
)

func (s *session) tune() func([]string) error {
	var o tune.Options
	s.needsNoPaths = true
	s.flags.StringVarP(&o.File, "file", "f", "omnetpp.ini", "the ini `FILE`")
	s.flags.StringVarP(&o.Config, "config", "c", "General", "the `CONFIG`; a trial is all its runs, and a metric is their mean")
	s.flags.StringVarP(&o.Filter, "filter", "r", "", "only the runs that this `FILTER` of the simulator picks")
	vary := s.flags.StringArray("vary", nil, "`KEY=LO..HI`, with :log for a log scale, or KEY=A,B,C")
	minimize, maximize := s.flags.String("minimize", "", "the `METRIC` to lower"), s.flags.String("maximize", "", "the `METRIC` to raise")
	limits := s.flags.StringArray("limit", nil, "`METRIC<=VALUE` or >=, with a VALUE such as 500kB or 1.05*start; any metric may end in 'where VARIABLE=VALUE'")
	s.flags.IntVar(&o.Trials, "runs", 40, "`N` trials, the starting point included")
	output := s.flags.StringP("output", "o", "tuning", "`DIR` for best.ini, trials.csv and the report; a search that is there goes on")
	simulator := s.flags.String("simulator", "", "the `COMMAND` that simulates, such as opp_run or your own build (default fncc-sim)")
	s.flags.IntVar(&o.FreshSeeds, "fresh-seeds", 10, "confirm the winner on at least `N` seeds that the search has not seen")
	s.flags.IntVarP(&o.Jobs, "jobs", "j", runtime.NumCPU(), "`N` runs at once; it changes no result")
	s.flags.IntVar(&o.Batch, "batch", 4, "`N` trials at once; raise it if their runs cannot fill your cores")
	s.flags.Uint64Var(&o.Seed, "seed", 0, "of the search's own choices")
	return func(operands []string) (err error) {
		switch {
		case len(operands) > 0 || len(s.filter.Runs) > 0:
			return errors.New("tune reads no results: it takes -f FILE.ini, and -r to pick runs")
		case len(*vary) == 0 || (*minimize == "") == (*maximize == ""):
			return errors.New("tune needs at least one --vary, and either --minimize or --maximize")
		case o.Trials < 2 || o.Trials > 1e5 || o.Jobs < 1 || o.Batch < 4 || o.Batch > 1e4 || o.FreshSeeds < 2:
			return errors.New("--runs must be from 2 to 100000, --batch from 4 to 10000, --fresh-seeds at least 2, and --jobs at least 1")
		}
		if err := readSearch(&o, *vary, *minimize, *maximize, *limits); err != nil {
			return err
		} else if o.Simulator, err = findSimulator(*simulator); err != nil {
			return err
		}
		return s.search(o, *output)
	}
}

func readSearch(o *tune.Options, vary []string, minimize, maximize string, limits []string) error {
	objective, err := tune.ParseObjective(minimize+maximize, maximize != "")
	o.Goals = []tune.Goal{objective}
	for _, text := range limits {
		limit, limitErr := tune.ParseLimit(text)
		o.Goals, err = append(o.Goals, limit), cmp.Or(err, limitErr)
	}
	for _, text := range vary {
		d, varyErr := tune.ParseDimension(text)
		if slices.ContainsFunc(o.Dimensions, func(other tune.Dimension) bool { return other.Key == d.Key }) {
			varyErr = fmt.Errorf("--vary has %s twice", d.Key)
		}
		o.Dimensions, err = append(o.Dimensions, d), cmp.Or(err, varyErr)
	}
	return err
}

// findSimulator prefers the fncc-sim beside this program.
func findSimulator(command string) ([]string, error) {
	words := strings.Fields(command)
	if _, err := os.Stat(command); err == nil { // a path may have blanks
		words = []string{command}
	} else if len(words) == 0 {
		own, _ := os.Executable()
		if words = []string{filepath.Join(filepath.Dir(own), "fncc-sim")}; !isProgram(words[0]) {
			words[0] = "fncc-sim"
		}
	}
	if !isProgram(words[0]) {
		return nil, fmt.Errorf("cannot find the simulator %s; --simulator names one", words[0])
	}
	return words, nil
}

func isProgram(name string) bool {
	_, err := exec.LookPath(name)
	return err == nil
}

func (s *session) search(o tune.Options, output string) error {
	folder, err := safe.OpenFolder(output)
	if err != nil {
		return err
	}
	o.Progress = func(line string) {
		s.printf("%s\n", safe.Text(line))
		_ = s.out.Flush() // the last Flush reports any error
	}
	for _, d := range o.Dimensions {
		o.Progress(d.String())
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	record, warnings, err := tune.Search(ctx, o, folder)
	if s.warnings = warnings; ctx.Err() != nil {
		err = errors.New("interrupted; the same command goes on from here")
	}
	if err := cmp.Or(err, folder.Close()); err != nil {
		return err
	}
	s.printf("\n%s\n", safe.Text(record.Verdict()))
	if record.Outcomes != nil {
		err = report.Table(s.out, record.OutcomeTable())
	}
	if err := cmp.Or(err, s.reportSearch(record, output)); err != nil {
		return err
	} else if record.Excess(record.Trials[record.Best]) > 0 {
		return errors.New("no trial keeps the limits")
	}
	s.printf("\nRun it: %s -f %s\n", filepath.Base(o.Simulator[0]), filepath.Join(output, "best.ini"))
	return nil
}

func (s *session) reportSearch(record *tune.Record, output string) error {
	folder, err := safe.OpenFolder(filepath.Join(output, "report"))
	if err != nil {
		return err
	}
	_, err = report.Write(&source.Source{}, folder, report.Options{Searches: []*tune.Record{record}, Version: currentVersion()})
	s.printf("\nReport: %s\n", filepath.Join(folder.Path, "index.html"))
	return cmp.Or(err, folder.Close())
}
