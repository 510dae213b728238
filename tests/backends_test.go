package tests

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const allSchemes = `**.scheme = ${cc="fncc","hpcc","dcqcn","dcqcnVendor","rocc","timely","dctcp","swift","powertcp","hpccPint","bfc","expresspass","homa","nscc","none","fnccTuned","bolt"}` + "\n"

func TestBothBackEndsGiveTheSameNumbers(t *testing.T) {
	oppRun := opp(t, "opp_run")
	const fatTree = "network = fncc.networks.FatTree\n*.k = 4\n**.poisson.sizes = \"hadoop\"\n**.poisson.load = 0.5\n"
	for name, args := range map[string][]string{
		"dumbbell, every scheme": {ownIni(t, allSchemes+"network = fncc.networks.Dumbbell\n**.sampled = true\n**.flows.list = \"0 2 6MB 0s; 1 3 3MB 100us\"\n")},
		"k=4 fat-tree":           {ownIni(t, fatTree+`**.scheme = ${cc="fncc","hpcc","dcqcn","rocc"}`+"\n**.poisson.duration = 400us\n")},
		"collectives, a warm-up and a time limit": {ownIni(t, fatTree+"**.poisson.duration = 200us\n**.allReduce.bytes = 160kB\n**.allReduce.start = 30us\n"+
			"**.incast.bytes = 90kB\n**.pfc = \"dynamic\"\n**.bufferSize = 400kB\n**.ackEvery = 3\nwarmup-period = 20us\nsim-time-limit = 250us\nrepeat = 2\n")},
		"loss, failure and a trace": {"ini/failure.ini"},
		"hops":                      {"ini/hops.ini", "-r", "3..7"},
		"fairness":                  {"ini/fairness.ini", "--sim-time-limit=11ms"},
		"Jellyfish":                 {"ini/topologies.ini", "-r", "0", "--**.poisson.duration=100us"},
		"Dragonfly":                 {"ini/topologies.ini", "-c", "Dragonfly", "-r", "0", "--**.poisson.duration=100us"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			requireSame(t, experiment(t, sim, args[0], args[1:]...), experiment(t, oppRun, args[0], args[1:]...))
		})
	}
}

func TestBothBackEndsListTheSameRuns(t *testing.T) {
	oppRun := opp(t, "opp_run")
	files, _ := filepath.Glob(root + "/ini/*.ini")
	for _, file := range append(files, root+"/internal/backend/ini/testdata/traps.ini") {
		for _, section := range regexp.MustCompile(`(?m)^\[(?:Config )?(\w+)\]`).FindAllStringSubmatch(read(t, file), -1) {
			args := []string{"-f", file, "-c", section[1], "-u", "Cmdenv", "-s", "-q", "runs"}
			assert.Equal(t, run(t, root, oppRun, args...), run(t, root, sim, args...), "%s %s", file, section[1])
		}
	}
}

func TestBothBackEndsRefuseBadInputWithItsPlace(t *testing.T) {
	onBothBackEnds(t, func(t *testing.T, program string) {
		for line, want := range map[string]string{
			`**.scheme = "fnccc"`:               `own.ini:4: unknown scheme "fnccc"`,
			"**.fncc.etta = 0.9":                `own.ini:4: **.fncc.etta matches no parameter; did you mean "eta"?`,
			"*.host[0..1].eth[*].sampld = true": `own.ini:4: *.host[0..1].eth[*].sampld matches no parameter`,
			"**.fncc.eta = 2":                   "own.ini:4: eta = 2 is out of range",
			"**.pfcThreshold = 5ms":             "own.ini:4",
			"**.bufferSize = 1MB":               "own.ini:4: the PFC thresholds of switch cannot fit its buffer",
			`**.flows.list = "0 switch 1B 0s"`:  "own.ini:4: flow \"0 switch 1B 0s\": switch is a switch",
		} {
			assert.Contains(t, fails(t, root, program, "-f", ownIni(t, "network = fncc.networks.Star\n"+line+"\n"), "--result-dir="+t.TempDir()), want)
		}
	})
}

const ringNED = `import fncc.*;
import fncc.networks.FabricNetwork;
channel Cable extends ned.DatarateChannel { datarate = default(100Gbps); delay = 1us; }
network Ring extends FabricNetwork {
    submodules:
        host[5]: RdmaHost;
        switch[5]: RdmaSwitch { pfcThreshold = 50kB; }
    connections:
        for i = 0..4 {
            switch[i].ethg++ <--> Cable <--> switch[(i + 1) % 5].ethg++;
            host[i].ethg++ <--> Cable { datarate = 400Gbps; } <--> switch[i].ethg++;
        }
}
`

func TestADeadlockIsReportedWithItsCycle(t *testing.T) {
	for _, accelerated := range []string{"false", "true", "index % 2 == 0"} {
		requireDeadlock(t, accelerated)
	}
}

func requireDeadlock(t *testing.T, accelerated string) {
	onBothBackEnds(t, func(t *testing.T, program string) {
		ini, dir := ownIni(t, "**.accelerated = "+accelerated+"\nnetwork = Ring\n**.scheme = \"none\"\n**.flows.file = \"flows.csv\"\n"), t.TempDir()
		write(t, filepath.Dir(ini)+"/Ring.ned", ringNED)
		write(t, filepath.Dir(ini)+"/flows.csv", "src,dst,bytes,start_s\n0,2,5e6,0\n1,3,5e6,0\n2,4,5e6,0\n3,0,5e6,0\n4,1,5e6,0\n")
		assert.Contains(t, fails(t, root, program, "-f", ini, "-n", filepath.Dir(ini), "--result-dir="+dir), "switch[0].eth[0] -> switch[1].eth[1] -> switch[2].eth[1]")
		assert.Equal(t, []string{"1", "0", "5"}, []string{only(t, dir, " deadlocked"), only(t, dir, " runComplete"), only(t, dir, " flowsUnfinished")})
	})
}

func TestAConvertedHPCCScenarioRunsUnderOppRun(t *testing.T) {
	oppRun, dir := opp(t, "opp_run"), t.TempDir()
	write(t, dir+"/config.txt", "TOPOLOGY_FILE t.txt\nFLOW_FILE f.txt\nCC_MODE 3\nVAR_WIN 1\nLINK_DOWN 40 0 5\nERROR_RATE_PER_LINK 0.0001\n")
	write(t, dir+"/t.txt", "6 3 6\n0 4 5\n1 0 100Gbps 1us 0\n2 0 25Gbps 1us 0\n3 5 100Gbps 1us 0\n0 5 100Gbps 1us 0\n0 4 100Gbps 1us 0\n4 5 100Gbps 1us 0\n")
	write(t, dir+"/f.txt", "2\n1 3 3 100 2000001 2\n2 3 3 100 300000 2\n")
	run(t, dir, sim, "--hpcc-config", "config.txt")
	run(t, dir, sim, "convert", "--hpcc-config", "config.txt", "study")
	require.NoError(t, os.Symlink(root+"/lib", dir+"/study/lib"))
	run(t, dir, oppRun, "-f", "study/ini/scenario.ini")
	assert.Equal(t, only(t, dir+"/results", " resultFingerprint"), only(t, dir+"/study/results", " resultFingerprint"))
}

// The small experiments run at full size, as in make run. The fat-tree's General must decide nothing.
func TestAFirstReportAgreesWithTheManual(t *testing.T) {
	dir := experiment(t, sim, "ini/fattree.ini")
	for _, name := range []string{"dumbbell", "fairness", "hops"} {
		run(t, root, sim, "-f", "ini/"+name+".ini", "-c", "Paper", "--result-dir", dir)
	}
	output, err := command(root, analyze, dir).CombinedOutput()
	require.NoError(t, err, string(output))
	assert.NotContains(t, string(output), "warning")
	assert.Contains(t, string(output), "need longer runs: fncc-sim -f ini/fattree.ini -c Paper")
	rows, err := csv.NewReader(strings.NewReader(read(t, dir+"/report/claims.csv"))).ReadAll()
	require.NoError(t, err)
	require.Len(t, rows, 29)
	measured, manual := map[string]float64{}, read(t, root+"/docs/reproduction.md")
	for _, row := range rows[1:] {
		measured[row[0]], err = strconv.ParseFloat(row[2], 64)
		assert.NoError(t, err, row[0])
		if strings.HasPrefix(row[0], "hadoop") || strings.HasPrefix(row[0], "websearch") {
			assert.Equal(t, "undecided", row[5], row[0])
		} else {
			assert.Regexp(t, "(?m)^\\| `"+row[0]+"` .* \\| "+row[5]+" \\|$", manual)
		}
	}
	assert.InDelta(t, 100*0.9/2, measured["lhcs-rate"], 1e-3)
	// The new flow needs 1.5 µs to reach the switch, and the news as long to come back.
	assert.Greater(t, measured["react-fncc"], 303.0)
	runs := outcomes(t, dir)
	peak := func(cc string) float64 {
		bytes, _ := strconv.ParseFloat(runs["Paper-hop=last,cc="+cc+"-#0"]["Dumbbell.switch[2].eth[0] peakQueue"], 64)
		return bytes
	}
	assert.InDelta(t, 100*(1-peak("fncc")/peak("hpcc")), measured["hop-last"], 1e-3)
}

func TestTheReportShowsTracesRankingsAndCollectives(t *testing.T) {
	dir := experiment(t, sim, "ini/failure.ini", "-r", "0")
	run(t, root, sim, "-f", "ini/shootout.ini", "-r", `$workload=="allreduce" && ($cc=="fncc" || $cc=="none")`, "--**.poisson.duration=1ms", "--result-dir", dir)
	run(t, root, analyze, dir, "--percentiles", "50")
	for _, name := range []string{"queue", "hop", "smoothedload", "flows", "window"} {
		assert.FileExists(t, dir+"/report/failure-general-trace-fncc-flow0-"+name+".png")
	}
	assert.Equal(t, 1+2*3*4, strings.Count(read(t, dir+"/report/operations.csv"), "\n"))
	assert.Regexp(t, `allreduce",fncc,peak_queue_kb,[\d.]+,[\d.]+,[\d.]+,1\n`, read(t, dir+"/report/ranking.csv"))
}

func TestASweepUnderGNUParallel(t *testing.T) {
	parallel, dir := tool(t, "parallel"), t.TempDir()
	numbers := strings.Fields(run(t, root, sim, "-f", "ini/hops.ini", "-s", "-q", "runnumbers"))
	args := append([]string{sim, "-f", "ini/hops.ini", "--resume", "--threads", "1", "--result-dir", dir, "-r", "{}", ":::"}, numbers...)
	run(t, root, parallel, args...)
	requireSame(t, experiment(t, sim, "ini/hops.ini"), dir)
	assert.Equal(t, len(numbers), strings.Count(run(t, root, parallel, args...), "skipped"))
}

func TestTheReportWarnsOfSchemesOnDifferentFlows(t *testing.T) {
	for seeds, warns := range map[string]bool{"${runnumber}": true, "${repetition}": false} {
		dir := experiment(t, sim, ownIni(t, "network = fncc.networks.Star\n**.scheme = ${cc=\"fncc\",\"hpcc\"}\n**.poisson.load = 0.3\n**.poisson.sizes = \"hadoop\"\n"), "--seed-set="+seeds)
		run(t, root, analyze, dir)
		assert.Equal(t, warns, strings.Contains(read(t, dir+"/report/index.html"), "fncc and hpcc ran different flows"), seeds)
	}
}
