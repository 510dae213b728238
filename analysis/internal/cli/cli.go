// Package cli reads fncc-analyze's command line and holds its commands.
package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"github.com/spf13/pflag"

	"github.com/fncc-sim/fncc/analysis/internal/safe"
	"github.com/fncc-sim/fncc/analysis/internal/source"
	"github.com/fncc-sim/fncc/analysis/internal/sweep"
)

const usage = `fncc-analyze reads OMNeT++ result files (.sca and .vec, text or SQLite) of any model.

Usage:
  fncc-analyze PATH... [-o DIR]          write the report, by default to PATH/report
  fncc-analyze summary [--json] PATH...  count runs, scalars, statistics, vectors and points
  fncc-analyze list PATH...              list the runs and their results
  fncc-analyze export PATH...            write tidy CSV or JSON
  fncc-analyze plot PATH... --x VARIABLE --y METRIC [--by VARIABLE] [--heatmap] [-o FILE]
  fncc-analyze plot PATH... --cdf fct|slowdown|rtt|queue [--tail] [--by VARIABLE] [-o FILE]
  fncc-analyze plot PATH...              draw any vector, scalar or histogram
  fncc-analyze table PATH... --rows VARIABLE [--columns VARIABLE] --y METRIC [--format latex]
  fncc-analyze compare A B               paired differences between two sets of runs
  fncc-analyze tune -f FILE.ini --vary KEY=LO..HI --minimize METRIC [--limit 'METRIC<=VALUE'] --runs N -o DIR

A METRIC is any scalar's name, or slowdown, fct, rtt, queue or any histogram's name with :mean,
:max or a percentile such as :p99. slowdown and fct may end in sizes, as in slowdown:p99@..100k.

Examples:
  fncc-analyze results/
  fncc-analyze plot results/ --x load --y slowdown:p99 --sizes 0..100k --by cc -o slowdown.pdf
  fncc-analyze export results/ --run cc=fncc --name 'queueLength*' -o queue.csv
  fncc-analyze plot results/ --run gbps=400 --module '*.sender[0].*' --name 'window:vector'
  fncc-analyze compare results/ results/ --run workload=hadoop --run-a cc=hpcc --run-b cc=fncc

The exit status is 0 for success, 1 for an error or nothing to show, and 3 if
the work was done but some file could not be read.

Flags of this command:
`

// statusBadFile is the exit status when some file could not be read.
const statusBadFile = 3

// version is set by the Makefile.
var version string

func currentVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		return cmp.Or(version, info.Main.Version)
	}
	return version
}

// session is one invocation.
type session struct {
	flags        *pflag.FlagSet
	filter       source.Filter
	out          *bufio.Writer // it keeps its first error for the final Flush
	sources      []*source.Source
	warnings     []string
	needsNoPaths bool
	measured     *sweep.Measured // its warnings grow until the end
}

// A command defines its flags, and returns what to do once they are parsed.
var commands = map[string]func(*session) func(paths []string) error{
	"report": (*session).report, "summary": (*session).summary, "list": (*session).list,
	"export": (*session).export, "plot": (*session).plot, "compare": (*session).compare, "table": (*session).table, "tune": (*session).tune,
}

func (s *session) printf(format string, args ...any) { _, _ = fmt.Fprintf(s.out, format, args...) }

func (s *session) itemFilters() {
	s.flags.StringArrayVar(&s.filter.Modules, "module", nil, "only modules whose full path matches `PATTERN` (* and ? are wildcards)")
	s.flags.StringArrayVar(&s.filter.Names, "name", nil, "only results whose name matches `PATTERN`")
}

func (s *session) find(paths []string, filter source.Filter) (*source.Source, error) {
	files, err := source.Find(paths, filter)
	if err == nil {
		s.sources = append(s.sources, files)
	}
	return files, err
}

// Run carries out a command line and returns the exit status.
func Run(args []string, stdout, stderr io.Writer) int {
	s := &session{flags: pflag.NewFlagSet("fncc-analyze", pflag.ContinueOnError), out: bufio.NewWriter(stdout)}
	err := cmp.Or(s.run(args), s.out.Flush())
	status, said := 0, map[string]bool{}
	say := func(prefix string, messages ...string) {
		for _, message := range messages {
			if !said[message] {
				said[message] = true
				_, _ = fmt.Fprintln(stderr, prefix, safe.Text(message)) // there is nowhere else to tell
			}
		}
	}
	for _, files := range s.sources {
		warnings, failures := files.Problems()
		say("warning:", warnings...)
		if say("error:", failures...); len(failures) > 0 {
			status = statusBadFile
		}
	}
	if s.measured != nil {
		say("warning:", s.measured.Warnings...)
	}
	if say("warning:", s.warnings...); err != nil {
		say("fncc-analyze:", err.Error())
		return 1
	}
	return status
}

func (s *session) run(args []string) error {
	command := commands["report"]
	if len(args) > 0 && commands[args[0]] != nil {
		command, args = commands[args[0]], args[1:]
	}
	s.flags.SortFlags = false
	s.flags.SetOutput(io.Discard)
	do := command(s)
	s.flags.StringArrayVar(&s.filter.Runs, "run", nil, "only runs whose ID matches `PATTERN`, or with variable=PATTERN; all must hold")
	showVersion, help := s.flags.Bool("version", false, "print the version"), s.flags.BoolP("help", "h", false, "print this help")
	switch err := s.flags.Parse(args); {
	case err != nil:
		return fmt.Errorf("%w; see fncc-analyze --help", err)
	case *help:
		s.printf("%s%s", usage, s.flags.FlagUsagesWrapped(110))
	case *showVersion:
		s.printf("fncc-analyze %s\n", currentVersion())
	case s.flags.NArg() == 0 && !s.needsNoPaths:
		return errors.New("name a folder or a file of results; see fncc-analyze --help")
	default:
		return do(s.flags.Args())
	}
	return nil
}

var errNoMatch = errors.New("no result matches; fncc-analyze list shows what there is")
