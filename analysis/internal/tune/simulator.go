package tune

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/fncc-sim/fncc/analysis/internal/source"
	"github.com/fncc-sim/fncc/analysis/internal/sweep"
)

// simulator starts one process for each run. It uses only what opp_run and fncc-sim both take.
type simulator struct {
	*Options
	cores chan struct{}
	runs  []string // their numbers
}

// iniFile returns one that runs a config with some keys set above those of the user's. It is for a folder.
func (s *simulator) iniFile(folder, name string, keys ...string) string {
	included, _ := filepath.Abs(s.File)
	if from, err := filepath.EvalSymlinks(folder); err == nil {
		from, _ = filepath.Abs(from)
		if relative, err := filepath.Rel(from, included); err == nil {
			included = relative
		}
	}
	lines := []string{"[General]", "cmdenv-config-name = " + name, "include " + included, "", "[Config " + name + "]"}
	if s.Config != "General" {
		lines = append(lines, "extends = "+s.Config)
	}
	if s.Filter != "" {
		lines = append(lines, "cmdenv-runs-to-execute = "+s.Filter)
	}
	return strings.Join(append(lines, keys...), "\n") + "\n"
}

func (s *simulator) call(ctx context.Context, args ...string) (string, error) {
	select {
	case s.cores <- struct{}{}:
		defer func() { <-s.cores }()
	case <-ctx.Done():
		return "", ctx.Err()
	}
	var out, said bytes.Buffer
	command := exec.CommandContext(ctx, s.Simulator[0], slices.Concat(s.Simulator[1:], []string{"-u", "Cmdenv", "-s"}, args)...)
	command.Stdout, command.Stderr = &out, &said
	if err := command.Run(); err != nil {
		lines := strings.Split(strings.TrimSpace(out.String()+"\n"+said.String()), "\n")
		at := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, "<!>") }) // opp_run's mark of an error
		if at < 0 {
			at = len(lines) - 1
		}
		return "", cmp.Or(ctx.Err(), errors.New(cmp.Or(lines[at], err.Error())))
	}
	return out.String(), nil
}

func (s *simulator) listRuns(ctx context.Context) error {
	args := []string{"-f", s.File, "-c", s.Config, "-q", "runnumbers"}
	if s.Filter != "" {
		args = append(args, "-r", s.Filter)
	}
	listed, err := s.call(ctx, args...)
	if s.runs = strings.Fields(listed); err == nil && (len(s.runs) == 0 || strings.Trim(listed, "0123456789 \r\n") != "") {
		return fmt.Errorf("%s -q runnumbers lists no runs of the config %s", s.Simulator[0], s.Config)
	}
	return err
}

// run writes an ini file and its results into an empty folder, and measures them.
func (s *simulator) run(ctx context.Context, folder, name string, keys []string) (*sweep.Measured, error) {
	folder, _ = filepath.Abs(folder)
	ini := filepath.Join(folder, "trial.ini")
	if err := cmp.Or(os.RemoveAll(folder), os.MkdirAll(folder, 0o777)); err != nil {
		return nil, err
	} else if err := os.WriteFile(ini, []byte(s.iniFile(folder, name, keys...)), 0o666); err != nil {
		return nil, err
	}
	var group errgroup.Group
	errs := make([]error, len(s.runs))
	for i, number := range s.runs {
		group.Go(func() error {
			_, errs[i] = s.call(ctx, "-f", ini, "-c", name, "-r", number, "--result-dir="+folder, "--**.controller.threads=1")
			return nil
		})
	}
	if err := cmp.Or(group.Wait(), cmp.Or(errs...)); err != nil { // that of the first run, so that it repeats
		return nil, err
	}
	return s.measure(folder)
}

func (s *simulator) measure(folder string) (*sweep.Measured, error) {
	files, err := source.Find([]string{folder}, source.Filter{})
	if err != nil {
		return nil, err
	}
	var query sweep.Query
	for _, g := range s.Goals {
		metric, _ := sweep.ParseMetric(g.metric, sweep.AllSizes) // it has been checked
		query.Metrics = append(query.Metrics, metric)
	}
	measured, err := sweep.Measure(files, query)
	if err == nil && len(measured.Samples) != len(s.runs) {
		return nil, fmt.Errorf("only %d of %d runs have left complete results in %s", len(measured.Samples), len(s.runs), folder)
	}
	return measured, err
}
