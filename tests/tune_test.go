package tests

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A lone flow of S bytes crosses six links in frames of payload P, each with 82 B more on the wire. That takes about
// (S/P + 5)(P + 82) byte times, which is least at P = sqrt(82 S / 5): 2,561 B for 400 kB, in frames of 2,623 B.
const loneFlow = `network = fncc.networks.FatTree
*.k = 4
*.linkDelay = 10ns
**.maxFrame = 300B
**.flows.list = "0 15 400kB 0s"
[Lone]
**.scheme = "none"
**.accelerated = true
repeat = 2
`

func tuneArgs(ini, dir string, more ...string) []string {
	return append([]string{"tune", "-f", ini, "-c", "Lone", "--vary", "**.maxFrame=256B..9216B:log", "--minimize", "fct", "--fresh-seeds", "2", "-o", dir}, more...)
}

func TestTuneFindsAKnownOptimum(t *testing.T) {
	ini := ownIni(t, loneFlow)
	onBothBackEnds(t, func(t *testing.T, program string) {
		dir := t.TempDir()
		said := run(t, root, analyze, tuneArgs(ini, dir, "--runs", "20", "--simulator", program)...)
		assert.Contains(t, said, "it beats the starting point")
		frame := number(t, regexp.MustCompile(`maxFrame = (\d+)B`).FindStringSubmatch(read(t, dir+"/best.ini"))[1])
		byteTimes := func(payload float64) float64 { return (400e3/payload + 5) * (payload + 82) }
		assert.InEpsilon(t, byteTimes(math.Sqrt(82*400e3/5)), byteTimes(frame-62), 0.001, "frames of %v B", frame)

		trials := rows(t, dir+"/trials.csv")
		require.Len(t, trials, 20)
		again := experiment(t, program, dir+"/best.ini", "-r", "0")
		for _, trial := range trials {
			if trial["best"] == "1" {
				assert.InEpsilon(t, number(t, trial["fct"]), number(t, strings.Trim(only(t, again, "flowFct:vector")[1:], " ;")), 1e-9, "best.ini runs as it is")
			}
		}
		assert.FileExists(t, dir+"/report/search-trials.png")
	})
}

func TestTuneRepeatsResumesKeepsLimitsAndSurvivesFailures(t *testing.T) {
	ini, first, second := ownIni(t, loneFlow), t.TempDir(), t.TempDir()
	more := []string{"--runs", "14", "--vary", "**.scheme=none,hpcc,nosuch", "--limit", "dataPackets<=100"}
	run(t, root, analyze, tuneArgs(ini, first, append(more, "-j", "1")...)...)
	statuses := map[string]int{}
	for _, trial := range rows(t, first+"/trials.csv") {
		statuses[trial["status"]]++
		assert.Equal(t, trial["**.scheme"] == "nosuch", strings.Contains(trial["failure"], `unknown scheme "nosuch"`))
		if trial["best"] == "1" {
			assert.LessOrEqual(t, number(t, trial["dataPackets"]), 100.0)
		}
	}
	assert.Len(t, statuses, 3)

	// This simulator interrupts the search at its 15th call.
	calls, script := filepath.Join(t.TempDir(), "calls"), filepath.Join(t.TempDir(), "simulate")
	require.NoError(t, os.WriteFile(script, []byte("#!/bin/sh\necho >>"+calls+"\n[ $(wc -l <"+calls+") != 15 ] || kill -INT $PPID\nexec "+sim+` "$@"`+"\n"), 0o700))
	assert.Contains(t, fails(t, root, analyze, tuneArgs(ini, second, append(more, "-j", "1", "--simulator", script)...)...), "interrupted")
	resumed := run(t, root, analyze, tuneArgs(ini, second, append(more, "-j", "5")...)...)
	assert.Less(t, strings.Count(resumed, "\ntrial "), 14)
	without := func(dir string) string {
		return regexp.MustCompile(`failed,.*`).ReplaceAllString(read(t, dir+"/trials.csv"), "")
	} // a failure names its folder
	assert.Equal(t, without(first), without(second))

	write(t, ini, strings.Replace(read(t, ini), "400kB", "500kB", 1))
	assert.Contains(t, fails(t, root, analyze, tuneArgs(ini, second, more...)...), "holds a search with other")
	assert.Contains(t, fails(t, root, analyze, tuneArgs(ini, t.TempDir(), "--runs", "4", "--vary", "**.maxFram=1..9")...), "every trial failed")
	assert.Contains(t, fails(t, root, analyze, tuneArgs(ini, t.TempDir(), "--runs", "4", "--limit", "fct<=1ns")...), "no trial keeps the limits")
}
