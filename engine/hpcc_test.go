package engine_test

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func writeHPCCScenario(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "config.txt", "TOPOLOGY_FILE topology.txt\nFLOW_FILE flow.txt\nQLEN_MON_FILE qlen.txt\nQLEN_MON_START 2000000000\nQLEN_MON_END 2100000000\n"+
		"CC_MODE 7\nHAS_WIN 0\nBUFFER_SIZE 1\nENABLE_TRACE 0\n")
	write(t, "topology.txt", "4 1 3\n0\n0 1 100Gbps 1us 0\n0 2 100Gbps 1us 0\n3 0 100Gbps 1us 0\n")
	write(t, "flow.txt", "3\n1 3 3 100 1000000 2\n2 3 3 200 1000000 2\n1 3 3 100 1000 2.01\n")
}

func TestHPCCOutputFiles(t *testing.T) {
	writeHPCCScenario(t)
	mustSim(t, "--hpcc-config", "config.txt")
	// 1056 B out and 60 B back, over two links each: 4 µs + 2*(84.48 + 4.8) ns. That simulator's ideal: 4160 + 83 ns.
	fct := strings.Split(read(t, "fct.txt"), "\n")
	require.Len(t, fct, 4)
	assert.Equal(t, "0b000101 0b000301 10001 100 1000 2010000000 4178 4243", fct[2])
	assert.Regexp(t, `^2\d{9} [12] 0 1 1\n(2\d{9} [12] 0 1 [01]\n)+$`, read(t, "pfc.txt"))

	qlen := strings.Split(read(t, "qlen.txt"), "\n")
	assert.Equal(t, []string{"time: 2000000000", "0 1 1", "0 2 1", "0 3 1", "time: 2100000000", "0 1 1000001"}, qlen[:6])
	samples := 0
	for _, count := range strings.Fields(qlen[7])[2:] {
		n, _ := strconv.Atoi(count)
		samples += n
	}
	assert.Equal(t, 1_000_001, samples)
	assert.Greater(t, len(strings.Fields(qlen[7])), 100, "the busy port's queue passes 100 kB")
}

func TestAConvertedScenarioGivesTheSameResult(t *testing.T) {
	writeHPCCScenario(t)
	mustSim(t, "--hpcc-config", "config.txt", "--cc", "fncc", "--result-dir", "direct", "--threads", "2")
	mustSim(t, "convert", "--hpcc-config", "config.txt", "--cc", "fncc", "study")
	mustSim(t, "-f", "study/ini/scenario.ini")
	assert.Equal(t, scalar(read(t, "direct/*.sca"), "resultFingerprint"), scalar(read(t, "study/results/*.sca"), "resultFingerprint"))
}

func TestAgainstTheHPCCSimulatorsResults(t *testing.T) {
	reference, err := filepath.Abs("../../shared/data/hpcc-reference")
	require.NoError(t, err)
	if _, err := os.Stat(reference); err != nil {
		t.Skip("the reference results are not beside the checkout, in ../shared/data")
	}
	for _, name := range []string{"two-flows", "incast", "fattree-hadoop"} {
		t.Chdir(t.TempDir())
		require.NoError(t, os.CopyFS(".", os.DirFS(filepath.Join(reference, name))))
		for _, row := range strings.Split(strings.TrimSpace(read(t, "expected.tsv")), "\n")[1:] {
			want := strings.Fields(row)
			mustSim(t, "--hpcc-config", "config-"+want[0]+".txt")
			ours := readFCT(t, "fct.txt")
			assert.Equal(t, want[1], strconv.Itoa(len(ours)))
			if name != "fattree-hadoop" {
				for key, theirs := range readFCT(t, "expected-fct-"+want[0]+".txt") {
					assert.Equal(t, theirs.standalone, ours[key].standalone)
				}
				last := slices.MaxFunc(slices.Collect(maps.Values(ours)), func(a, b fctLine) int { return int(a.start + a.fct - b.start - b.fct) })
				assert.InEpsilon(t, number(want[2]), (last.start+last.fct-2e9)/1e3, 0.04, "%s %s", name, want[0])
				continue
			}
			// One set of flows moves by 10% with the hash alone; docs/hpcc-files.md has averages.
			// TIMELY's tail in this set comes from a few pauses, and moves more.
			tolerance := map[string]float64{"hpcc": 0.10, "dcqcn": 0.15, "dctcp": 0.15, "timely": 0.30}[want[0]]
			for i, got := range slices.Concat(percentiles(ours, 0, 100e3), percentiles(ours, 1e6, 1e18)) {
				assert.InEpsilon(t, number(want[3+i]), got, tolerance, "%s column %d", want[0], 3+i)
			}
		}
	}
}

func number(text string) float64 {
	x, _ := strconv.ParseFloat(text, 64)
	return x
}

type fctLine struct{ bytes, start, fct, standalone float64 }

func readFCT(t *testing.T, path string) map[string]fctLine {
	lines := map[string]fctLine{}
	for line := range strings.Lines(read(t, path)) {
		f := strings.Fields(line)
		lines[strings.Join(f[:6], " ")] = fctLine{number(f[4]), number(f[5]), number(f[6]), number(f[7])}
	}
	return lines
}

func percentiles(lines map[string]fctLine, from, below float64) []float64 {
	var slowdowns []float64
	for _, l := range lines {
		if l.bytes >= from && l.bytes < below {
			slowdowns = append(slowdowns, max(1, l.fct/l.standalone))
		}
	}
	slices.Sort(slowdowns)
	return []float64{slowdowns[len(slowdowns)/2], slowdowns[len(slowdowns)*95/100]}
}
