// Package cli reads fncc-sim's command line.
package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime/pprof"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/fncc-sim/fncc/engine/internal/hpccsim"
	"github.com/fncc-sim/fncc/engine/internal/htsim"
	"github.com/fncc-sim/fncc/engine/internal/run"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/fabric"
)

const usage = `fncc-sim simulates congestion control in RDMA networks, from OMNeT++ ini and NED files.

Usage:
  fncc-sim -f FILE.ini [-c CONFIG] [-r FILTER] [--KEY=VALUE]...   run an experiment
  fncc-sim --hpcc-config config.txt [--cc SCHEME]                 run a scenario of the HPCC simulator, or of ConWeave's
  fncc-sim htsim -tm FILE.cm [-topo FILE] [FLAG]... [--cc SCHEME] run one of htsim, with that simulator's flags
  fncc-sim simai -w WORKLOAD -n TOPOLOGY -c CONFIG [--cc SCHEME]  run one of SimAI
  fncc-sim --hpcc-config config.txt --job TRACE                   run a network of ASTRA-sim with a Chakra trace
  fncc-sim convert {--hpcc-config | htsim | simai} ... DIR        turn such a scenario into NED and ini
  fncc-sim job [--json] FILE                                      say what a GOAL, Chakra or AICB file holds
  fncc-sim init DIR                                               write a study to start from
  fncc-sim schemes [NAME]...                                      list the schemes and balancers, and their parameters

Examples:
  fncc-sim init study && fncc-sim -f study/ini/fattree.ini
  fncc-sim -f ini/fattree.ini -c Paper -q runs
  fncc-sim --hpcc-config mix/config.txt --seed-set=10 --repeat=5
  fncc-sim -f ini/fattree.ini -r '$cc=="fncc"' '--**.poisson.load=0.7' --result-dir=/tmp/load70

Any ini option or parameter can be given as --KEY=VALUE.

Flags:
`

// Command is one invocation.
type Command struct {
	Registry *cc.Registry
	Out, Err io.Writer

	flags                 *pflag.FlagSet
	iniFiles, nedPath     []string
	config, filter, query string
	hpccConfig, scheme    string
	resultDir, profile    string
	startUnit             string
	htsimFlags            *htsim.Flags // nil unless the command is about htsim
	jobs, threads         int
	resume, silent        bool
	checkFor              time.Duration
	jobFile, groups       string
	system, dimensions    string
	training              *hpccsim.Training // nil unless another simulator's config gets a job
	overrides             map[string]string
}

// defineFlags takes the word after any "convert", since simai gives some letters other meanings.
func (c *Command) defineFlags(subject string) {
	f := pflag.NewFlagSet("fncc-sim", pflag.ContinueOnError)
	f.SetOutput(io.Discard)
	f.SortFlags, c.flags = false, f
	if subject == "simai" {
		c.defineSimAIFlags()
	} else {
		c.defineUsualFlags()
	}
	f.BoolVarP(&c.silent, "silent", "s", false, "print only warnings, errors and the answer to -q")
	f.StringVar(&c.resultDir, "result-dir", "", "`DIR` for results; as in opp_run, relative to the first ini file's folder")
	f.IntVarP(&c.jobs, "jobs", "j", 0, "`N` runs at once (default: one per core)")
	f.BoolVar(&c.resume, "resume", false, "skip runs whose results are complete and have the same version, seed and parameters")
	f.StringVar(&c.scheme, "cc", "", "the `SCHEME` that replaces that of another simulator's scenario")
	f.StringVar(&c.startUnit, "start-unit", "us", "with htsim, the `UNIT` of a matrix's starts: us, ns, or ps as in older forks")
	f.StringVar(&c.profile, "cpu-profile", "", "write a Go CPU profile to `FILE`")
	f.StringP("ui", "u", "", "accepted for opp_run's sake; only `Cmdenv`")
	f.Bool("version", false, "print the version")
	f.BoolP("help", "h", false, "print this help")
}

func (c *Command) defineUsualFlags() {
	f := c.flags
	f.StringArrayVarP(&c.iniFiles, "file", "f", nil, "ini `FILE`; may be repeated (default omnetpp.ini)")
	f.StringVarP(&c.config, "config", "c", "", "the `CONFIG` to run (default General)")
	f.StringVarP(&c.filter, "runs", "r", "", "run `FILTER`: numbers such as 0,3..5, or a condition on $variables")
	f.StringVarP(&c.query, "query", "q", "", "do not run, but print `WHAT`: runs, runnumbers or numruns")
	f.StringArrayVarP(&c.nedPath, "ned-folders", "n", nil, "more NED `FOLDERS`, separated by semicolons")
	f.IntVar(&c.threads, "threads", 0, "`N` threads for each run (default: the cores that whole runs leave free)")
	f.DurationVar(&c.checkFor, checkFlag, 0, "run each run with all packets for at most this wall `TIME`, and as far with fastForward; print the error and the gain")
	f.Lookup(checkFlag).NoOptDefVal = "30s"
	f.StringVar(&c.hpccConfig, "hpcc-config", "", "config `FILE` of the HPCC simulator or of one of its forks")
	f.StringVar(&c.jobFile, "job", "", "with --hpcc-config, the `FILE` of a job that replaces the config's flows")
	f.StringVar(&c.groups, "groups", "", "the JSON `FILE` with the groups of that Chakra trace")
	f.StringVar(&c.system, "system", "", "ASTRA-sim's system `FILE` for that job")
	f.StringVar(&c.dimensions, "dimensions", "", "its logical topology `FILE`, or a list such as 4,2")
	f.Bool("json", false, "with job, print JSON")
}

// parse takes every --KEY=VALUE that is not a flag as an ini entry.
func (c *Command) parse(args []string) error {
	subject := slices.Concat(args, []string{"", ""})[:2]
	if subject[0] == "convert" {
		subject = subject[1:]
	}
	c.defineFlags(subject[0])
	c.overrides = map[string]string{}
	if subject[0] == "htsim" {
		var err error
		if c.htsimFlags, args, err = htsim.SplitFlags(args); err != nil {
			return err
		}
	}
	var rest []string
	for _, arg := range args {
		key, value, isAssignment := strings.Cut(strings.TrimPrefix(arg, "--"), "=")
		if isAssignment && strings.HasPrefix(arg, "--") && c.flags.Lookup(key) == nil {
			c.overrides[key] = value
		} else {
			rest = append(rest, arg)
		}
	}
	switch err := c.flags.Parse(rest); {
	case err != nil:
		return fmt.Errorf("%w; see fncc-sim --help", err)
	case c.jobs < 0 || c.threads < 0 || c.jobs > 4096 || c.threads > 1024:
		return errors.New("-j must be from 1 to 4096, and --threads from 1 to 1024")
	case c.flags.Changed("ui") && c.flags.Lookup("ui").Value.String() != "Cmdenv":
		return errors.New("the engine has no graphical interface; use opp_run")
	case c.flags.Changed("start-unit") && c.htsimFlags == nil:
		return errors.New("--start-unit goes with htsim; an ini file has **.flows.startUnit")
	case c.scheme != "" && c.hpccConfig == "" && c.htsimFlags == nil:
		return errors.New(`--cc goes with --hpcc-config or htsim; with an ini file, pick runs by -r '$cc=="NAME"'`)
	case c.flags.Changed("json") && c.flags.Arg(0) != "job":
		return errors.New("--json goes with job")
	}
	return c.settleTraining()
}

// only refuses flags that would have no effect on a form of the command.
func (c *Command) only(form string, allowed ...string) (err error) {
	for key := range c.overrides {
		err = fmt.Errorf("--%s=... does not go with %s", key, form)
	}
	c.flags.Visit(func(f *pflag.Flag) {
		if !strings.Contains(" "+strings.Join(allowed, " ")+" ", " "+f.Name+" ") {
			err = fmt.Errorf("--%s does not go with %s", f.Name, form)
		}
	})
	return err
}

func (c *Command) print(text string) error {
	_, err := io.WriteString(c.Out, text)
	return err
}

// Run carries out the command line.
func (c *Command) Run(ctx context.Context, args []string) (err error) {
	if err := c.parse(args); err != nil {
		return err
	}
	if c.profile != "" {
		file, createErr := os.Create(c.profile)
		if createErr != nil {
			return createErr
		}
		defer func() {
			pprof.StopCPUProfile()
			err = cmp.Or(err, file.Close())
		}()
		if err := pprof.StartCPUProfile(file); err != nil {
			return err
		}
	}
	switch operands := c.flags.Args(); {
	case c.flags.Changed("help"):
		return c.print(usage + c.flags.FlagUsagesWrapped(110))
	case c.flags.Changed("version"):
		return c.print("fncc-sim " + fabric.Version() + "\n")
	case c.flags.Arg(0) == "schemes":
		return c.listSchemes(operands[1:])
	case c.flags.Arg(0) == "init":
		return c.initStudy(operands[1:])
	case c.flags.Arg(0) == "convert":
		return c.convert(operands[1:])
	case c.flags.Arg(0) == "job":
		return c.describeJob(operands[1:])
	case c.flags.Arg(0) == "simai":
		return c.runHPCC(ctx, operands[1:])
	case c.htsimFlags != nil:
		return c.runHtsim(ctx, operands[1:])
	case c.hpccConfig != "":
		return c.runHPCC(ctx, operands)
	default:
		return c.runIni(ctx, append(c.iniFiles, operands...))
	}
}

func (c *Command) sweep() *run.Sweep {
	s := &run.Sweep{Jobs: c.jobs, Threads: c.threads, Resume: c.resume, Out: c.Out, Err: c.Err}
	if file, ok := c.Err.(*os.File); ok {
		s.Terminal = term.IsTerminal(int(file.Fd()))
	}
	if s.Quiet = c.silent; s.Quiet {
		s.Out = io.Discard
	}
	return s
}
