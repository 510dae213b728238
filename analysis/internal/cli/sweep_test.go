package cli

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// foreignSweep is of another model, with two sinks, an unnamed variable and sizes in mixed units. Sink 0 has a delay of size*(1+repetition).
func foreignSweep(t *testing.T) string {
	dir := t.TempDir()
	for size, text := range map[int]string{1: "500kB", 2: "1MB"} {
		for i, queue := range []string{"drop_tail", "R&D|50%"} {
			for repetition := range 2 {
				delay := float64(size * (1 + repetition) * (1 + i))
				text := fmt.Sprintf("version 3\nrun r%d%d%d\nattr runnumber %d\nattr repetition %[3]d\nattr iterationvars \"$0=%[5]s, $size=%s\"\nitervar size %[6]s\n\n"+
					"scalar N.sink[0] delay:mean %g\nattr unit s\nscalar N.sink[1] delay:mean 0\n"+
					"statistic N.sink[0] wait:histogram\nfield count 4\nfield mean 1.25\nfield min 0\nfield max 2\nbin -inf 0\nbin 0 1\nbin 1 3\nbin 2 0\n",
					size, i, repetition, i, queue, text, delay)
				require.NoError(t, os.WriteFile(fmt.Sprintf("%s/%d%d%d.sca", dir, size, i, repetition), []byte(text), 0o600))
			}
		}
	}
	return dir
}

func TestOtherModelsAgainstTheirVariables(t *testing.T) {
	dir := foreignSweep(t)
	_, stderr, status := analyze("plot", dir, "--x", "size", "--y", "delay:mean", "--module", "*.sink[0]", "-o", dir+"/a.csv")
	require.Zero(t, status, stderr)
	// 1.5 ± 12.7062 * 0.5
	assert.Regexp(t, `^series,x,y,ci_low,ci_high\ndrop_tail,500000,1.5,-4.8531\d+,7.8531\d+\ndrop_tail,1000000,3,.*\nR&D\|50%,500000,3,`, read(t, dir+"/a.csv"))

	stdout, stderr, _ := analyze("table", dir, "--columns", "size", "--y", "delay:mean", "--format", "csv")
	assert.Equal(t, "0,500kB,1MB\ndrop_tail,0.75,1.5\nR&D|50%,1.5,3\n", stdout)
	assert.Contains(t, stderr, "the mean over several modules")

	stdout, _, _ = analyze("table", dir, "--columns", "size", "--y", "delay:mean", "--over", "max", "--format", "latex", "--intervals=false", "--higher")
	assert.Contains(t, stdout, "drop\\_tail & 1.50 & 3.00 \\\\\nR\\&D\\textbar{}50\\% & \\textbf{3.00} & \\textbf{6.00} \\\\\n")

	// A quarter lies from 0 to 1, and the rest from 1 to 2.
	stdout, _, _ = analyze("table", dir, "--y", "wait:p25", "--y", "wait:p62.5", "--y", "wait:mean", "--run", "size=1MB", "--rename", "drop_tail=FIFO")
	assert.Contains(t, stdout, "| FIFO | 1.00 | 1.50 | 1.25 |\n| R&amp;D\\|50% |")
}

func TestAQueryThatCannotBeAnsweredSaysWhy(t *testing.T) {
	dir := pairs(t)
	for args, want := range map[string]string{
		"plot --x lod --y slowdown":                                `no run has the variable "lod"; there are: cc, workload`,
		"plot --x cc --y slowdwn":                                  `no run has a value for "slowdwn"`,
		"plot --x cc --y slowdown:p101":                            "a percentile up to 100",
		"plot --x cc --y fct:avg":                                  "must end in :mean",
		"plot --cdf rtt":                                           "**.histograms = true",
		"plot --cdf flowsStarted":                                  "no distribution to draw",
		"plot --x cc":                                              "--x and --y go together",
		"plot --x cc --y fct --by cc":                              "given twice",
		"plot --x cc --y fct --sizes 1G..":                         "no run has a finished flow",
		"plot --x cc --y fct --sizes 9..1":                         "no range of flow sizes",
		"plot --x cc --y flowsStarted --sizes 1..":                 "go only with slowdown and fct",
		"plot --x cc --y fct --heatmap":                            "needs a second variable",
		"plot --x cc --y fct --width 0":                            "--width takes a length",
		"plot --cdf fct --xlim 0..5":                               "needs limits above 0",
		"plot --cdf fct --rename swift=S":                          "OLD is one of: ",
		"plot --cdf fct -o a.eps":                                  "written as .pdf",
		"plot --priority 3":                                        "--priority goes with",
		"plot --flow-scheme fncc":                                  "--flow-scheme goes with",
		"plot --tail":                                              "--tail goes with",
		"table --y fct --format html":                              "--format takes",
		"table --y fct --y slowdown --columns cc":                  "one --y METRIC with --columns",
		"plot --cdf fct --height 0.5in --font-size 20 --width 9in": "too small",
	} {
		_, stderr, status := analyze(append(strings.Fields(args), dir)...)
		assert.Equal(t, 1, status, args)
		assert.Contains(t, stderr, want, args)
	}
	fake{cc: "hpcc", seed: 7, slowdown: 7, parameters: "other"}.write(t, dir)
	_, stderr, status := analyze("table", dir, "--y", "slowdown")
	assert.Equal(t, 1, status)
	assert.Contains(t, stderr, "cannot be pooled")
}

func TestCompareLeavesOutHashes(t *testing.T) {
	dir := t.TempDir()
	for hash, cc := range []string{"fncc", "hpcc"} {
		fake{cc: cc, slowdown: 2, ending: fmt.Sprintf("scalar N.c resultFingerprint %d\nscalar N.c runComplete 1\n", hash)}.write(t, dir)
	}
	for name, isShown := range map[string]bool{"*": false, "resultFingerprint": true} {
		stdout, _, _ := analyze("compare", dir, dir, "--run-a", "cc=hpcc", "--run-b", "cc=fncc", "--csv", "--name", name)
		assert.Equal(t, isShown, strings.Contains(stdout, "resultFingerprint"), name)
	}
}
