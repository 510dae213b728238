package main

import (
	"errors"
	"fmt"
	"path/filepath"
)

// compareSkipping runs each study with all packets and with fastForward.
func compareSkipping() {
	own, all := filepath.Join(root, "tests/bench/skipping.ini"), []string{"fncc", "hpcc", "dcqcn"}
	for _, study := range []struct {
		file, config, result string
		schemes              []string
	}{
		{own, "Step", "jobTime", all}, {own, "NcclStep", "jobTime", all}, {own, "Collisions", "jobTime", all},
		{filepath.Join(root, "ini/fairness.ini"), "Paper", "bytesDelivered", all},
		{own, "Poisson", "endTime", all}, {own, "Spray", "endTime", []string{"nscc"}},
	} {
		heading("fastForward: " + study.config)
		for _, scheme := range study.schemes {
			var result [2]float64
			var skipped float64
			run := func(way int) trial {
				return func() measurement {
					m := measureRun(*workDir, sim, "-f", study.file, "-c", study.config, "-r", "0", "--threads=1",
						fmt.Sprintf("--**.scheme=%q", scheme), fmt.Sprintf("--**.fastForward=%t", way == 1))
					results := filepath.Join(*workDir, "results")
					if result[way] = scalar(results, study.result); way == 1 {
						skipped = scalar(results, "bytesSkipped") / scalar(results, "bytesDelivered")
					}
					return m
				}
			}
			m := takeTurns(run(0), run(1))
			row(scheme+", all packets", m[0], "")
			row(scheme+", skipping", m[1], "%s times as fast; %.1f%% of the bytes skipped; %s %+.2f%%",
				timeRatio(m[0], m[1]), 100*skipped, study.result, 100*(result[1]/result[0]-1))
		}
	}
}

// compareSimAI gives both simulators the same three files.
func compareSimAI() {
	if len(*simai) != 4 {
		check(errors.New("--simai takes four paths: the binary, a workload, a topology and a config"))
	}
	path := func(i int) string { return must(filepath.Abs((*simai)[i])) }
	files := []string{"-w", path(1), "-n", path(2), "-c", path(3), "-t", "1"}
	own := func(skips bool) trial {
		return ours(*workDir, append([]string{"simai", fmt.Sprintf("--**.fastForward=%t", skips)}, files...)...)
	}
	heading("SimAI's " + filepath.Base(path(1)))
	m := takeTurns(func() measurement { return measure(*workDir, path(0), files...) }, own(false), own(true))
	row("SimAI's ns-3", m[0], "")
	row("ours, all packets", m[1], "%s times as fast", timeRatio(m[0], m[1]))
	row("ours, skipping", m[2], "%s times as fast", timeRatio(m[0], m[2]))
}
