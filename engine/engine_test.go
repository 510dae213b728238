package engine_test

import (
	"bytes"
	"context"
	"flag"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/analysis/results"
	"github.com/fncc-sim/fncc/engine"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

var update = flag.Bool("update", false, "rewrite ini/fingerprints.csv")

func sim(args ...string) (stdout, stderr string, err error) {
	var out, errOut bytes.Buffer
	err = engine.Run(context.Background(), args, &out, &errOut)
	return out.String(), errOut.String(), err
}

func mustSim(t *testing.T, args ...string) string {
	t.Helper()
	stdout, stderr, err := sim(args...)
	require.NoError(t, err, stderr)
	return stdout
}

func read(t *testing.T, pattern string) string {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.Len(t, paths, 1, pattern)
	data, err := os.ReadFile(paths[0])
	require.NoError(t, err)
	return string(data)
}

func write(t *testing.T, path, text string) {
	t.Helper()
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
}

func scalar(text, name string) string {
	return regexp.MustCompile(` ` + name + ` (\S+)\n`).FindStringSubmatch(text)[1]
}

// body leaves out the header, which holds the date.
func body(text string) string {
	_, rest, _ := strings.Cut(text, "\n\n")
	return rest
}

// A fingerprint shows only that nothing has changed; the other tests show what is right.
func TestShippedRunsAreSoundAndPinned(t *testing.T) {
	experiments, err := filepath.Glob("../ini/*.ini")
	require.NoError(t, err)
	pins := "ini,run,fingerprint\n"
	for _, path := range experiments {
		name, dir := filepath.Base(path), t.TempDir()
		if name == "common.ini" || name == "mixed.ini" { // the latter is pinned by the plugin tests
			continue
		}
		mustSim(t, "-f", path, "--result-dir", dir)
		for number := range strings.FieldsSeq(mustSim(t, "-f", path, "-s", "-q", "runnumbers")) {
			text := runFile(t, dir, number)
			assert.Equal(t, "0", scalar(text, "flowsUnfinished"), "%s run %s", name, number)
			assert.NotRegexp(t, `(?i)jobTime nan`, text, "%s run %s", name, number)
			assert.Equal(t, name == "failure.ini", scalar(text, "packetsDropped") != "0", "%s run %s", name, number)
			pins += name + "," + number + "," + scalar(text, "resultFingerprint") + "\n"
		}
		requireNoSlowdownBelowOne(t, dir)
	}
	if *update {
		write(t, "../ini/fingerprints.csv", pins)
	} else if runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		t.Skip("the fingerprints are pinned on amd64 and arm64; other processors may round differently")
	}
	assert.Equal(t, read(t, "../ini/fingerprints.csv"), pins, "if the change is meant, run: go test ./engine -run Pinned -update")
}

func TestEveryShippedConfigStarts(t *testing.T) {
	experiments, _ := filepath.Glob("../ini/*.ini")
	started := 0
	for _, path := range slices.DeleteFunc(experiments, func(path string) bool { return filepath.Base(path) == "mixed.ini" }) {
		for _, config := range regexp.MustCompile(`(?m)^\[(?:Config )?(\w+)\]`).FindAllStringSubmatch(read(t, path), -1) {
			if config[1] != "General" {
				_, _, err := sim("-f", path, "-c", config[1], "-r", "0", "--sim-time-limit=1ns", "--warmup-period=0s", "--result-dir", t.TempDir())
				assert.NoError(t, err, "%s %s", path, config[1])
				started++
			}
		}
	}
	assert.Greater(t, started, 30)
}

func runFile(t *testing.T, dir, number string) string {
	paths, _ := filepath.Glob(dir + "/*.sca")
	for _, path := range paths {
		if data, _ := os.ReadFile(path); bytes.Contains(data, []byte("attr runnumber "+number+"\n")) {
			return string(data)
		}
	}
	t.Fatalf("no run %s in %s", number, dir)
	return ""
}

func requireNoSlowdownBelowOne(t *testing.T, dir string) {
	paths, _ := filepath.Glob(dir + "/*.vec")
	for _, path := range paths {
		values := map[string][]float64{}
		require.NoError(t, results.ReadFile(path, results.Handler{Vector: func(v *results.Vector) func(results.Sample) {
			return func(s results.Sample) { values[v.Name] = append(values[v.Name], s.Value) }
		}}))
		require.NotZero(t, len(values["flowFct:vector"])+len(values["rankTime:vector"])+len(values["rpcTime:vector"]))
		for i, fct := range values["flowFct:vector"] {
			if !(fct >= values["flowIdealFct:vector"][i]) {
				t.Fatalf("%s: flow %d is faster than ideal", path, i)
			}
		}
	}
}

func TestThreadsWriteTheSameFiles(t *testing.T) {
	var first string
	for _, threads := range []string{"1", "2", "3", "8"} {
		dir := t.TempDir()
		mustSim(t, "-f", "../ini/fattree.ini", "-r", "3", "--*.k=4", "--**.poisson.duration=200us", "--**.sampled=true", "--threads", threads, "--result-dir", dir)
		files := body(read(t, dir+"/*.sca")) + body(read(t, dir+"/*.vec"))
		if first == "" {
			first = files
		}
		require.True(t, first == files, "%s threads", threads)
	}
}

func TestRecordingOptionsAndWarmup(t *testing.T) {
	dir := t.TempDir()
	mustSim(t, "-f", "../ini/dumbbell.ini", "-r", "0", "--result-dir", dir, "--warmup-period=200us", "--**.window:vector.vector-recording=false", "--**.bytesSent.scalar-recording=false")
	scalars, vectors := read(t, dir+"/*.sca"), read(t, dir+"/*.vec")
	assert.Equal(t, "1", scalar(scalars, "flowsStarted"))
	assert.NotContains(t, body(scalars), "bytesSent")
	assert.NotContains(t, body(vectors), "window:vector")
	assert.Contains(t, vectors, "\t0.0002\t")
	assert.NotContains(t, vectors, "\t0.000199\t")
}

func TestResumeSkipsOnlyTheSameFinishedRun(t *testing.T) {
	dir := t.TempDir()
	run := func(more ...string) string {
		return mustSim(t, append([]string{"-f", "../ini/hops.ini", "-r", "0", "--resume", "--result-dir", dir}, more...)...)
	}
	assert.NotContains(t, run(), "skipped")
	assert.Contains(t, run(), "skipped")
	for _, change := range []string{"--**.fncc.eta=0.9", "--seed-set=4", "--sim-time-limit=1ms", "--**.vector-recording=false"} {
		run()
		assert.NotContains(t, run(change), "skipped", change)
	}
}

func TestAFailedWriteLeavesEarlierResultsWhole(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("no /dev/full to stand for a full disk")
	}
	dir := t.TempDir()
	args := []string{"-f", "../ini/hops.ini", "-r", "0", "--result-dir", dir}
	mustSim(t, args...)
	before := read(t, dir+"/*.sca")
	_, _, err := sim(append(args, "--output-vector-file=/dev/full", "--**.fncc.eta=0.5")...)
	assert.ErrorContains(t, err, "no space left on device")
	assert.Equal(t, before, read(t, dir+"/*.sca*"))

	write(t, dir+"/file", "")
	_, _, err = sim("-f", "../ini/hops.ini", "--result-dir", dir+"/file/below")
	assert.ErrorContains(t, err, "cannot write")
}

func TestBadInputStopsBeforeAnyResult(t *testing.T) {
	dir := t.TempDir()
	write(t, dir+"/flows.csv", "src,dst,bytes,start_s\n0,0,1,0\n")
	for line, want := range map[string]string{
		`**.scheme = "fnccc"`:                `x.ini:3: unknown scheme "fnccc"`,
		"**.fncc.eta = 2":                    "x.ini:3: eta = 2 is out of range",
		"*.linkRate = 33bps":                 "x.ini:3: the link between host[0] and switch has a rate of 33bps",
		`**.flows.file = "flows.csv"`:        "flows.csv:2: a flow from host 0 to itself",
		"sim-time-limit = 5":                 "x.ini:3: sim-time-limit: 5 has the wrong unit",
		"output-scalar-file = a\nrepeat = 2": "x.ini:3: runs 0 and 1 would both write",
	} {
		write(t, dir+"/x.ini", "[General]\nnetwork = fncc.networks.Star\n"+line)
		_, _, err := sim("-f", dir+"/x.ini")
		assert.ErrorContains(t, err, want)
		assert.NoDirExists(t, dir+"/results")
	}
	write(t, dir+"/x.ini", "[General]\nnetwork =")
	_, _, err := sim("-f", dir+"/x.ini")
	assert.ErrorContains(t, err, "x.ini:2: the option network has no value")
}

type faulty struct{}

func (faulty) Start(units.Time) cc.Limit          { return cc.Limit{} }
func (faulty) OnAck(units.Time, *cc.Ack) cc.Limit { return cc.Limit{WakeAt: 1} }

func TestAFaultySchemeGivesAnErrorNotAHang(t *testing.T) {
	scheme := cc.Scheme{Name: "faulty", New: func(param.Values, cc.Network) (cc.Parts, error) {
		return cc.Parts{NewSender: func(cc.Flow) cc.Sender { return faulty{} }}, nil
	}}
	args := []string{"-f", "../ini/hops.ini", "-r", "0", `--**.scheme="faulty"`, "--threads=2", "--result-dir", t.TempDir()}
	assert.ErrorContains(t, engine.Run(context.Background(), args, io.Discard, io.Discard, scheme), "does not lie ahead")
}

func TestSchemesListsUnitsDefaultsAndSources(t *testing.T) {
	assert.Regexp(t, `tablePeriod \[s\] +Refresh period.*\n +default: 1us \(our choice`, mustSim(t, "schemes"))
}
