package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/fncc-sim/fncc/engine/internal/run"
	"github.com/fncc-sim/fncc/gokernels/textfile"
	"github.com/fncc-sim/fncc/internal/backend/ini"
)

func valueOf(e *ini.Entry) string {
	if e == nil {
		return ""
	}
	return e.Text()
}

func (c *Command) runIni(ctx context.Context, paths []string) error {
	if len(paths) == 0 {
		if _, err := os.Stat("omnetpp.ini"); errors.Is(err, fs.ErrNotExist) {
			return errors.New("no ini file: give one with -f, or see fncc-sim --help")
		}
		paths = []string{"omnetpp.ini"}
	}
	if c.resultDir != "" {
		c.overrides["result-dir"] = c.resultDir
	}
	files, err := ini.Load(paths, c.overrides, textfile.ReadText)
	if err != nil {
		return err
	}
	config, err := files.Config(cmp.Or(c.config, valueOf(files.Global("cmdenv-config-name")), ini.General))
	if err != nil {
		return err
	}
	if c.query != "" {
		return c.answer(config)
	}
	numbers, err := config.Select(cmp.Or(c.filter, valueOf(config.Option("cmdenv-runs-to-execute"))))
	if err != nil {
		return err
	} else if len(numbers) == 0 {
		return fmt.Errorf("no run is selected: the config %s has %d; see -q runs", config.Name, config.Count())
	} else if c.flags.Changed(checkFlag) {
		return c.checkFastForward(ctx, paths, config.Name, numbers)
	}
	tasks, err := (&run.Study{Config: config, Registry: c.Registry, NEDPath: c.nedPath}).Tasks(numbers)
	if err != nil {
		return err
	}
	sweep := c.sweep()
	sweep.KeepGoing = valueOf(config.Option("cmdenv-stop-batch-on-error")) == "false"
	return sweep.Run(ctx, tasks)
}

// answer prints what opp_run prints for -q.
func (c *Command) answer(config *ini.Config) error {
	numbers, err := config.Select(c.filter)
	if err != nil {
		return err
	}
	var heading, b strings.Builder
	fmt.Fprintf(&heading, "Config: %s\nNumber of runs: %d\n", config.Name, config.Count())
	if c.filter != "" {
		fmt.Fprintf(&heading, "Number of runs selected: %d\n", len(numbers))
	}
	switch strings.ToLower(c.query) {
	case "numruns":
		if c.silent {
			fmt.Fprintln(&b, len(numbers))
		}
	case "runnumbers":
		heading.WriteString("\nRun numbers:")
		for _, number := range numbers {
			fmt.Fprint(&b, " ", number)
		}
		b.WriteString("\n")
	case "runs":
		heading.WriteString("\n")
		for _, number := range numbers {
			fmt.Fprintf(&b, "Run %d: %s\n", number, config.Describe(number))
		}
	default:
		return fmt.Errorf("-q takes runs, runnumbers or numruns, not %q", c.query)
	}
	if c.silent {
		heading.Reset()
	}
	return c.print(heading.String() + b.String())
}
