package main

import (
	"fmt"
	"os"
	"path/filepath"
)

// measureAnalysis finds what histograms cost a run, and how a report grows with a sweep.
func measureAnalysis() {
	heading("Histograms on the k=8 fat-tree, one thread")
	for run, scheme := range []string{"FNCC", "HPCC", "DCQCN"} {
		args := []string{"-f", filepath.Join(root, "tests", "bench", "mix.ini"), "-c", "Main", "-r", fmt.Sprint(run), "--threads=1"}
		m := takeTurns(ours(*workDir, args...), ours(*workDir, append(args, "--**.histograms=true")...))
		row(scheme, m[1], "%s times the time without", timeRatio(m[1], m[0]))
	}

	heading("The report of a sweep of small runs")
	report := func(loads int) (trial, string) {
		dir := filepath.Join(*workDir, fmt.Sprint("sweep-", loads))
		check(os.RemoveAll(dir))
		write(dir+"/sweep.ini", fmt.Sprintf("[General]\nnetwork = fncc.networks.Star\nseed-set = ${repetition}\nrepeat = 5\n**.histograms = true\n**.poisson.sizes = \"hadoop\"\n"+
			"**.poisson.duration = 300us\n**.poisson.load = 0.2 + 0.6 * ${step=1..%d} / %[1]d\n**.scheme = ${cc=\"fncc\",\"hpcc\"}\n", loads))
		measure(dir, sim, "-f", "sweep.ini")
		return func() measurement { return measure(dir, filepath.Join(root, "bin", "fncc-analyze"), "results") }, dir + "/results/report/index.html"
	}
	small, _ := report(10)
	large, page := report(100)
	m := takeTurns(small, large)
	row("100 runs", m[0], "")
	row("1,000 runs", m[1], "%s times the time, and a page of %.1f MB", timeRatio(m[1], m[0]), float64(must(os.Stat(page)).Size())/1e6)
}
