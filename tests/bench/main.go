// Bench measures fncc-sim and fncc-analyze, side by side with the peers whose
// binaries it is given. See docs/performance.md.
package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/spf13/pflag"
)

var (
	ns3          = pflag.String("ns3", "", "the HPCC simulator's binary, build/scratch/third")
	htsim        = pflag.String("htsim", "", "htsim's binary, htsim_roce")
	uec          = pflag.String("uec", "", "Ultra Ethernet's binary, htsim_uec")
	conweave     = pflag.String("conweave", "", "ConWeave's binary, build/scratch/network-load-balance")
	simai        = pflag.StringSlice("simai", nil, "SimAI's binary, then a workload, a topology and a config of it")
	oppRun       = pflag.String("opp-run", "", "opp_run, to measure the plugin against stock INET")
	baseline     = pflag.String("baseline", "", "an earlier commit, or a built checkout of one, to measure against")
	instructions = pflag.Bool("instructions", false, "count instructions against the baseline, with Valgrind, in place of taking times")
	scavetool    = pflag.String("scavetool", "", "opp_scavetool, to measure the result reader against it")
	scale        = pflag.Bool("scale", false, "also measure larger, longer and sparse runs")
	validate     = pflag.Bool("validate", false, "compare results, not speed, with --ns3")
	parts        = pflag.StringSlice("only", nil, "run only these parts: peers, multipath, threads, cores, scale, crowds, jobs, skipping, simai, analysis, baseline, plugin, cosimulation, reader")
	workDir      = pflag.String("dir", "build/bench", "folder for scenarios and outputs")
	rounds       = pflag.Int("rounds", 5, "how often to take each measurement that enters a ratio")

	root = must(os.Getwd())
	sim  = filepath.Join(root, "bin", "fncc-sim")
)

func main() {
	pflag.Parse()
	for _, path := range []*string{ns3, htsim, uec, conweave, scavetool, oppRun, workDir} {
		if found, err := exec.LookPath(*path); err == nil {
			*path = found
		}
		if *path != "" {
			*path = must(filepath.Abs(*path))
		}
	}
	if *baseline != "" {
		*baseline = buildBaseline(*baseline)
	}
	if *validate {
		validateAgainstNS3()
		return
	}
	fmt.Printf("Method: whole processes, one after the other, with default recording, on %d cores (%s/%s).\n"+
		"Speed is packet-hops over wall time, set-up included; memory is the peak resident set.\n"+
		"The runs of a table take turns, %d times. A row is the median run; a ratio is the median (and range) of the rounds.\n", runtime.NumCPU(), runtime.GOOS, runtime.GOARCH, *rounds)
	for _, part := range []struct {
		name   string
		wanted bool
		run    func()
	}{
		{"peers", true, comparePeers}, {"multipath", *uec+*conweave != "", compareMultipath},
		{"threads", true, compareThreads}, {"scale", *scale, measureScale}, {"crowds", *scale, measureCrowds},
		{"jobs", *scale, measureJobs}, {"cores", *scale, estimateCores}, {"analysis", *scale, measureAnalysis},
		{"skipping", *scale, compareSkipping}, {"simai", len(*simai) > 0, compareSimAI},
		{"baseline", *baseline != "", compareBaseline},
		{"plugin", *oppRun != "", comparePlugin}, {"cosimulation", *oppRun != "", compareCosimulation},
		{"reader", *scavetool != "", compareReader},
	} {
		if slices.Contains(*parts, part.name) || (len(*parts) == 0 && part.wanted) {
			part.run()
		}
	}
}

func check(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func write(path, text string) {
	check(os.MkdirAll(filepath.Dir(path), 0o777))
	check(os.WriteFile(path, []byte(text), 0o666))
}

// measurement is one process.
type measurement struct {
	seconds, megabytes, hops float64
	finished                 int // flows, by a peer
	output                   []byte
}

func (m measurement) speed() float64 { return m.hops / m.seconds / 1e6 }

// forgetPeakMemory lowers our own peak to what we hold now, since on Linux a child's peak starts from its parent's.
func forgetPeakMemory() {
	if runtime.GOOS == "linux" {
		debug.FreeOSMemory()
		check(os.WriteFile("/proc/self/clear_refs", []byte("5"), 0))
	}
}

func measure(dir, program string, args ...string) measurement {
	check(os.MkdirAll(dir, 0o777))
	var output bytes.Buffer
	command := exec.Command(program, args...)
	command.Dir, command.Stdout, command.Stderr = dir, &output, &output
	if program == *ns3 || program == *conweave { // its libraries are in the folder above
		command.Env = append(os.Environ(), "LD_LIBRARY_PATH="+filepath.Dir(filepath.Dir(program)))
	}
	forgetPeakMemory()
	started := time.Now()
	if err := command.Run(); err != nil {
		check(fmt.Errorf("%s %v: %w\n%s", program, args, err, output.Bytes()[max(0, output.Len()-2000):]))
	}
	kilobytes := float64(command.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS == "darwin" {
		kilobytes /= 1024
	}
	return measurement{seconds: time.Since(started).Seconds(), megabytes: kilobytes * 1024 / 1e6, output: output.Bytes()}
}

// scalar reads a scalar of the only run in a folder.
func scalar(dir, name string) float64 {
	files := must(filepath.Glob(filepath.Join(dir, "*.sca")))
	if len(files) != 1 {
		check(fmt.Errorf("%s holds %d runs, not one", dir, len(files)))
	}
	match := regexp.MustCompile(` ` + regexp.QuoteMeta(name) + ` (\S+)\n`).FindSubmatch(must(os.ReadFile(files[0])))
	if match == nil {
		check(fmt.Errorf("%s has no scalar %s", files[0], name))
	}
	return must(strconv.ParseFloat(string(match[1]), 64))
}

// measureRun runs one simulation of ours and reads its hops.
func measureRun(dir, program string, args ...string) measurement {
	results := filepath.Join(dir, "results")
	check(os.RemoveAll(results))
	m := measure(dir, program, append(slices.Clone(args), "--result-dir="+results)...)
	m.hops = scalar(results, "packetHops")
	return m
}

func heading(title string) {
	fmt.Printf("\n%-44s %9s %9s %9s %9s\n", title, "M hops", "seconds", "M hops/s", "MB")
}

func row(name string, runs series, remark string, args ...any) {
	m := runs.median()
	fmt.Printf("  %-42s %9.1f %9.2f %9.3f %9.1f  %s\n", name, m.hops/1e6, m.seconds, m.speed(), m.megabytes, fmt.Sprintf(remark, args...))
}
