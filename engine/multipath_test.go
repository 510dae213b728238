package engine_test

import (
	"context"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/engine"
	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

func inFolder(t *testing.T, all files) {
	t.Chdir(t.TempDir())
	for name, text := range all {
		write(t, name, text)
	}
}

const oneFlow = "Nodes 128\nConnections 1\n0->127 id 1 start 0 size 2000000\n"

func TestOneFlowGivesHtsimsDigits(t *testing.T) {
	inFolder(t, files{"one.cm": oneFlow, "packet.cm": strings.Replace(oneFlow, "2000000", "4086", 1)})
	assert.Equal(t, "Flow Uec_0_127 flowId 1 uecSrc 0 starting at 0\n"+
		"Flow Uec_0_127 flowId 1 uecSrc 0 finished at 176.2 total messages 1 total packets 490 RTS 0 total bytes 2002140 in_flight now 0\n"+
		"New: 490 Rtx: 0 RTS: 0 Bounced: 0 ACKs: 124 NACKs: 0 Pulls: 0 sleek_pkts: 0\n", mustSim(t, "htsim", "-tm", "one.cm", "-sender_cc_only"))
	assert.Contains(t, mustSim(t, "htsim", "-tm", "packet.cm"), "finished at 14.0227 ")
	assert.Contains(t, mustSim(t, "htsim", "-tm", "packet.cm", "-switch_latency", "0.3"), "finished at 17.0227 ")
	for speed, want := range map[string][]string{"100000": {"178.45kB", "100.656us", "37.35kB", "145.25kB"}, "400000": {"626.65kB", "90.198us", "128.65kB", "502.15kB"}} {
		mustSim(t, "convert", "htsim", "-tm", "one.cm", "-linkspeed", speed, speed)
		for i, key := range []string{"queueLimit", "retransmitTimeout", "kmin", "kmax"} {
			assert.Contains(t, read(t, speed+"/ini/scenario.ini"), key+" = "+want[i]+"\n")
		}
	}
}

// flowTimes reads htsim's lines, by flow id.
func flowTimes(lines string) (starts, ends map[string]float64) {
	starts, ends = map[string]float64{}, map[string]float64{}
	for line := range strings.Lines(lines) {
		if words := strings.Fields(line); words[0] == "Flow" {
			map[string]map[string]float64{"starting": starts, "finished": ends}[words[6]][words[3]], _ = strconv.ParseFloat(words[8], 64)
		}
	}
	return starts, ends
}

const triggered = `Nodes 16
# ids need not be in order
Connections 7
Triggers 3
0->15 id 7 start 5 size 4086 send_done_trigger 1 recv_done_trigger 3
1->14 id 2 start 0 size 40860 send_done_trigger 1 recv_done_trigger 3
2->8 id 3 trigger 1 size 100
3->9 id 4 trigger 1 size 100 send_done_trigger 2
4->9 id 5 trigger 2 size 100
5->12 id 6 trigger 2 size 100
6->1 id 1 trigger 3 size 100
trigger id 1 multishot
trigger id 2 oneshot
trigger id 3 barrier count 2
`

func TestTriggersAndTheConvertedScenario(t *testing.T) {
	inFolder(t, files{"t.cm": triggered})
	starts, ends := flowTimes(mustSim(t, "htsim", "-tm", "t.cm", "-seed", "4", "--threads", "3"))
	require.Len(t, ends, 7)
	assert.Equal(t, []float64{ends["2"], ends["7"], ends["4"], ends["4"]}, []float64{starts["3"], starts["4"], starts["5"], starts["6"]})
	assert.InDelta(t, ends["7"]-6*1.00512, starts["1"], 1e-3, "the later arrival, which is an ACK's way before its end")
	mustSim(t, "convert", "htsim", "-tm", "t.cm", "-seed", "4", "study")
	mustSim(t, "-f", "study/ini/scenario.ini")
	assert.Equal(t, scalar(read(t, "results/*.sca"), "resultFingerprint"), scalar(read(t, "study/results/*.sca"), "resultFingerprint"))
	for _, scheme := range []string{"fncc", "hpcc", "dcqcn", "homa", "bfc", "expresspass"} {
		_, ends = flowTimes(mustSim(t, "htsim", "-tm", "t.cm", "--cc", scheme))
		assert.Len(t, ends, 7, scheme)
	}
}

const twoTiers = "Nodes 8\nTiers 2\nPodsize 8\n\nTier 0\nDownlink_speed_Gbps 100\nRadix_Down 4\nRadix_Up 4\nDownlink_Latency_ns 500\n" +
	"tier 1 # spines\ndownlink_speed_gbps 100\nradix_down 4\nbundle 2\ndownlink_latency_ns 500\n"

func TestHtsimsMistakesAreNamed(t *testing.T) {
	inFolder(t, files{
		"ok.cm": "Nodes 8\nConnections 1\n0->7 start 0 size 4000000\n", "two.topo": twoTiers, "radix.topo": strings.Replace(twoTiers, "radix_down 4", "radix_down 2", 1),
		"count.cm": "Nodes 8\nConnections 2\n0->7 start 0 size 9\n", "trigger.cm": "Nodes 8\nConnections 1\n0->7 trigger 4 size 9\n",
		"ps.cm": "Nodes 16\nConnections 1\n0->7 start 5000000000 size 9\n",
	})
	for args, want := range map[string]string{
		"-tm ok.cm":                                      "no k-ary tree of 3 tiers has 8 hosts, and the next has 16",
		"-tm ok.cm -topo radix.topo":                     "radix.topo:10: Radix_Down is 2, but a pod's leaves need 4",
		"-tm count.cm":                                   "count.cm:3: the file declares 2 Connections, and has 1",
		"-tm trigger.cm":                                 "trigger.cm:3: the file has no trigger 4",
		"-tm ps.cm":                                      "ps.cm:3: start \"5000000000\" is not a time",
		"-tm ok.cm -tiers 2 -receiver_cc_only":           "-receiver_cc_only: Ultra Ethernet's receiver credits are not implemented",
		"-tm ok.cm -tiers 2 -paths 48":                   "-paths 48: paths = 48 is not a power of two",
		"-tm ok.cm -tiers 2 -sed 1":                      `htsim has no flag -sed; did you mean "-seed"?`,
		"-tm ok.cm -tiers 2 -strat ecmp_ar --cc fncc":    "-strat ecmp_ar: fncc needs its answers to retrace",
		"-tm ok.cm -tiers 2 -load_balancing_algo random": "expected oblivious, reps, bitmap or mixed",
	} {
		_, _, err := sim(append([]string{"htsim"}, strings.Fields(args)...)...)
		assert.ErrorContains(t, err, want)
	}
	_, warnings, err := sim("htsim", "-tm", "ok.cm", "-topo", "two.topo", "-failed", "1", "-sleek", "-log", "sink", "-end", "100")
	require.NoError(t, err)
	assert.Contains(t, warnings, "these flags are not honoured: -sleek, -log sink")
	assert.Contains(t, warnings, "1 are unfinished and 0 never started; -end sets that time")
	assert.Contains(t, mustSim(t, "htsim", "-tm", "ps.cm", "--start-unit", "ps", "-end", "6000"), "starting at 5000\n")
}

func TestConWeavesFilesAndOutputs(t *testing.T) {
	inFolder(t, files{
		"c.txt": "TOPOLOGY_FILE t.txt\nFLOW_FILE f.txt\nFLOWGEN_STOP_TIME 2.001\nQLEN_MON_START 2.0\nQLEN_MON_FILE qlen.txt\nLB_MODE 9\nENABLE_PFC 0\nENABLE_IRN 1\nHAS_WIN 0\n" +
			"ENABLE_TRACE 0\nRANDOM_SEED 5\nKMIN_MAP 1 1e11 20\nKMAX_MAP 1 1e11 80\nPMAX_MAP 1 1e11 0.2\nCNP_OUTPUT_FILE cnp.txt\nUPLINK_MON_FILE up.txt\n" +
			"CONN_MON_FILE conn.txt\nVOQ_MON_FILE voq.txt\nVOQ_MON_DETAIL_FILE detail.txt\nSW_MONITORING_INTERVAL 1000\n",
		"t.txt": "10 4 10\n6 7 8 9\n" + strings.ReplaceAll("0 6,1 6,2 6,3 7,4 7,5 7,6 8,6 9,7 8,7 9,", ",", " 100Gbps 1000ns 0\n"),
		"f.txt": "5\n0 3 3 0 2.0\n0 4 3 900000 2.00002\n1 3 3 900000 2.00002\n2 5 3 900000 2.00002\n0 3 3 1000 2.003\n",
	})
	_, warnings, err := sim("--hpcc-config", "c.txt")
	require.NoError(t, err)
	assert.Empty(t, warnings)
	fct := strings.Split(read(t, "fct.txt"), "\n")
	assert.Equal(t, []string{"0 3 10000 100 1 2000000000 8034 8323", "0 3 10002 102 1000 2003000000 8354 8403"}, []string{fct[0], fct[4]})
	assert.True(t, strings.HasPrefix(read(t, "up.txt"), "2000000000,6,4,0\n2000000000,6,5,0\n2000000000,7,4,0\n2000000000,7,5,0\n2000001000,6,4,0\n"))
	assert.Contains(t, read(t, "conn.txt"), "2000001000,0,1,0\n2000001000,1,0,0\n")
	assert.Contains(t, read(t, "conn.txt"), "2000021000,0,1,1\n")
	assert.Regexp(t, `(?m)^2000100000 [345] [1-9]\d* 0 [1-9]\d*$`, read(t, "cnp.txt"))
	assert.Regexp(t, `(?m)^2000\d+,7,1,[1-9]\d*$`, read(t, "voq.txt"))
	assert.Regexp(t, `^2000\d+,18455\d{4},1,[1-9]`, read(t, "detail.txt"))
	assert.NoFileExists(t, "qlen.txt")
	mustSim(t, "convert", "--hpcc-config", "c.txt", "study")
	mustSim(t, "-f", "study/ini/scenario.ini")
	assert.Equal(t, scalar(read(t, "results/*#5.sca"), "resultFingerprint"), scalar(read(t, "study/results/*.sca"), "resultFingerprint"))
}

type firstPort struct{}

func (firstPort) Choose(_ units.Time, _ *balance.Packet, ports []int16, _ int) int {
	return int(ports[0])
}

func TestAnOwnBalancer(t *testing.T) {
	own := balance.Balancer{Name: "first", New: func(param.Values, balance.Network) (balance.Parts, error) {
		return balance.Parts{NewChooser: func(balance.Switch) balance.Chooser { return firstPort{} }}, nil
	}}
	dir := t.TempDir()
	args := []string{"-f", "../ini/multipath.ini", "-r", "0", `--**.scheme="none"`, `--**.balancer="first"`, "--result-dir", dir}
	require.NoError(t, engine.Parts{Balancers: []balance.Balancer{own}}.Run(context.Background(), args, io.Discard, io.Discard))
	imbalance, _ := strconv.ParseFloat(scalar(read(t, dir+"/*.sca"), "uplinkImbalance"), 64)
	assert.InDelta(t, 7, imbalance, 0.5, "one of eight uplinks carries all but the ACKs")
	own.Name = "reps"
	assert.ErrorContains(t, engine.Parts{Balancers: []balance.Balancer{own}}.Run(context.Background(), args, io.Discard, io.Discard), "taken")
}

// referenceMeans reads a scenario's expected.tsv, and averages its columns over the seeds of each row's first columns.
func referenceMeans(t *testing.T, dir string, keys int) map[string]map[string]float64 {
	data, err := os.ReadFile(dir + "/expected.tsv")
	require.NoError(t, err)
	reader := csv.NewReader(strings.NewReader(string(data)))
	reader.Comma = '\t'
	rows, err := reader.ReadAll()
	require.NoError(t, err)
	means := map[string]map[string]float64{}
	for _, row := range rows[1:] {
		key := strings.Join(row[:keys], "-")
		if means[key] == nil {
			means[key] = map[string]float64{}
		}
		for i, cell := range row {
			value, _ := strconv.ParseFloat(cell, 64)
			means[key][rows[0][i]] += value / 3
		}
	}
	return means
}

func sharedData(t *testing.T, name string) string {
	dir, err := filepath.Abs("../../shared/data/" + name)
	require.NoError(t, err)
	if _, err := os.Stat(dir); err != nil {
		t.Skip("the reference results are not beside the checkout, in ../shared/data")
	}
	return dir
}

func TestAgreementWithHtsim(t *testing.T) {
	reference := sharedData(t, "htsim-reference")
	for _, scenario := range []string{"permutation", "degraded-permutation", "incast", "all-to-all", "ring-allreduce"} {
		dir := reference + "/" + scenario
		flags := strings.NewReplacer("flows.cm", dir+"/flows.cm", "fattree.topo", dir+"/fattree.topo").Replace(read(t, dir+"/flags.txt"))
		for balancer, want := range referenceMeans(t, dir, 1) {
			t.Run(scenario+"/"+balancer, func(t *testing.T) {
				t.Parallel()
				algorithm := strings.NewReplacer("ecmp", "oblivious -paths 1", "adaptive", "oblivious -strat ecmp_ar").Replace(balancer)
				var median, last float64
				var lasts []float64
				for seed := 1; seed <= 3; seed++ {
					starts, ends := flowTimes(mustSim(t, strings.Fields(fmt.Sprintf("htsim %s -load_balancing_algo %s -seed %d --threads 1 --result-dir %s", flags, algorithm, seed, t.TempDir()))...))
					var times []float64
					var latest float64
					for id, end := range ends {
						times, latest = append(times, end-starts[id]), max(latest, end)
					}
					require.InDelta(t, want["flows"], len(times), 0.1)
					slices.Sort(times)
					median, last = median+times[(len(times)-1)/2]/3, last+latest/3
					lasts = append(lasts, latest)
				}
				t.Logf("median %+.1f%%, last finish %+.1f%%", 100*(median/want["fct_p50_us"]-1), 100*(last/want["last_finish_us"]-1))
				tolerance := map[bool][2]float64{false: {0.05, 0.1}, true: {0.1, 0.25}}[balancer == "ecmp"]
				assert.InEpsilon(t, want["fct_p50_us"], median, tolerance[0])
				if balancer == "ecmp" && scenario == "degraded-permutation" {
					// Each flow that is hashed to the slow link adds as much again. In htsim's three seeds that is one flow, and in ours one or two.
					for _, last := range lasts {
						assert.InEpsilon(t, want["last_finish_us"], last/math.Min(2, math.Round(last/want["last_finish_us"])), 0.1)
					}
					return
				}
				assert.InEpsilon(t, want["last_finish_us"], last, tolerance[1])
			})
		}
	}
}

func TestAgreementWithConWeave(t *testing.T) {
	reference := sharedData(t, "conweave-reference")
	for _, scenario := range []string{"storage", "hadoop"} {
		dir := reference + "/" + scenario
		for pair, want := range referenceMeans(t, dir, 2) {
			t.Run(scenario+"/"+pair, func(t *testing.T) {
				t.Parallel()
				var means [2]float64 // small, large
				var retransmissions float64
				for seed := 1; seed <= 3; seed++ {
					out := t.TempDir()
					config := strings.NewReplacer("FILE leaf", "FILE "+dir+"/leaf", "FILE flow", "FILE "+dir+"/flow", "FILE ", "FILE "+out+"/",
						"32-1.txt", fmt.Sprintf("32-%d.txt", seed), "SEED 1", fmt.Sprint("SEED ", seed)).Replace(read(t, dir+"/config-"+pair+".txt"))
					write(t, out+"/config.txt", config)
					mustSim(t, "--hpcc-config", out+"/config.txt", "--result-dir", out, "--threads", "1")
					var sums, counts [2]float64
					for line := range strings.Lines(read(t, out+"/fct.txt")) {
						var c [8]float64
						_, err := fmt.Sscan(line, &c[0], &c[1], &c[2], &c[3], &c[4], &c[5], &c[6], &c[7])
						require.NoError(t, err)
						class := int(math.Min(1, c[4]/104_000))
						sums[class] += max(1, c[6]/c[7])
						counts[class]++
					}
					require.InDelta(t, want["flows"], counts[0]+counts[1], 0.1)
					means = [2]float64{means[0] + sums[0]/counts[0]/3, means[1] + sums[1]/counts[1]/3}
					count, _ := strconv.ParseFloat(scalar(read(t, out+"/*.sca"), "retransmissions"), 64)
					retransmissions += count / 3
				}
				assert.InEpsilon(t, want["small_mean"], means[0], 0.1)
				assert.InEpsilon(t, want["large_mean"], means[1], 0.2)
				assert.InDelta(t, want["retransmissions"], retransmissions, 0.2*want["retransmissions"]+10)
			})
		}
	}
}
