package engine_test

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// outcome is what a run of one ini file has said and written.
type outcome struct{ warnings, scalars string }

func runIni(t *testing.T, network, keys string, more files) outcome {
	t.Helper()
	inFolder(t, more)
	write(t, "omnetpp.ini", "[General]\nnetwork = fncc.networks."+network+"\n"+strings.ReplaceAll(keys, "|", "\n")+"\n")
	_, warnings, err := sim()
	require.NoError(t, err)
	return outcome{warnings, read(t, "results/*.sca")}
}

func (o outcome) number(name string) float64 {
	x, _ := strconv.ParseFloat(scalar(o.scalars, name), 64)
	return x
}

func TestTransportsNeitherStallNorCollapse(t *testing.T) {
	const nscc = `**.scheme = "nscc"|`
	// 31 MB in frames of 1538 B with 1448 B of payload take 2.634 ms.
	o := runIni(t, "LeafSpine", nscc+`*.numSpines = 2|*.hostsPerLeaf = 8|**.pfc = "dynamic"|**.incast.bytes = 1MB`, nil)
	assert.InEpsilon(t, 2.634e-3, o.number("endTime"), 0.03)
	assert.Zero(t, o.number("timeouts"))

	o = runIni(t, "Star", nscc+"*.numHosts = 32|**.incast.bytes = 200kB", nil)
	assert.Greater(t, o.number("trims"), 1000.0)
	assert.Equal(t, o.number("trims"), o.number("retransmissions"))

	for _, delay := range []string{"10ns", "500ns", "20us"} {
		o = runIni(t, "Star", nscc+`*.linkRate = 25Gbps|**.flows.list = "0 1 10MB 0s"|*.linkDelay = `+delay, nil)
		assert.InEpsilon(t, 3.399e-3+o.number("baseRtt"), o.number("endTime"), 0.03, delay)
	}

	const limited = "*.numHosts = 32|**.incast.bytes = 200kB|**.queueLimit = 78kB"
	o = runIni(t, "Star", limited+"|**.trimming = true", nil)
	assert.Equal(t, runIni(t, "Star", limited, nil).number("endTime"), o.number("endTime"))
	assert.Contains(t, o.warnings, "omnetpp.ini:6: go-back-N has no use for a trimmed header")

	for _, keys := range []string{nscc, `**.recovery = "irn"|**.pfc = "off"|`, `**.scheme = "timely"|**.recovery = "selective"|**.queueLimit = 50kB|`} {
		o = runIni(t, "Star", keys+`**.flows.list = "0 1 20kB 0s"|*.host[1].eth[0].outages = "2us.."`, nil)
		assert.InEpsilon(t, 8*0.067108864, o.number("endTime"), 0.01, keys)
		assert.Equal(t, 1.0, o.number("flowsFailed"))
	}
}

func TestJobsMeanWhatTheirFormatsMean(t *testing.T) {
	goal := func(network, keys, first, second string) outcome {
		text := "num_ranks 2\nrank 0 {\n" + first + "\n}\nrank 1 {\n" + second + "\n}\n"
		return runIni(t, network, keys+`|**.job.file = "j"`, files{"j": strings.ReplaceAll(text, "|", "\n")})
	}
	// 10 MB take 0.845 ms at line rate, and FNCC leaves 5% of it.
	o := goal("Star", "", "a: send 10000000b to 1|b: send 8b to 1|b irequires a", "a: recv 10000000b from 0|b: recv 8b from 0|c: calc 1000000|b irequires a|c requires a")
	assert.InEpsilon(t, 1e-3+0.845e-3/0.95, o.number("jobTime"), 0.01)
	o = goal("Star", "", "a: calc 1000000|b: send 8b to 1|b irequires a", "c: recv 8b from 0|d: calc 1000000|d requires c")
	assert.InDelta(t, 2.003e-3, o.number("jobTime"), 1e-7)
	o = goal("Star", "", "calc 1000000|send 8b to 1", "c: recv 8b from 0|d: calc 1000000|d requires c")
	assert.InDelta(t, 1.003e-3, o.number("jobTime"), 1e-7, "of two that are ready together, the send goes first")
	for seed := range 6 {
		o = goal("Rails", fmt.Sprint("*.numServers = 2|*.gpusPerServer = 1|*.linksPerGpu = 2|*.numPlanes = 2|*.gpu[0].eth[1].overrideRate = 100Gbps|seed-set = ", seed),
			"send 10000000b to 1", "recv 10000000b from 0")
		assert.InEpsilon(t, 0.845e-3/4, o.number("jobIdealTime"), 0.02)
	}
}

func TestASettingWithoutEffectIsToldAndStored(t *testing.T) {
	const flow, job = `**.flows.list = "0 1 1kB 0s"|`, "**.job.bytes = 1kB|"
	for _, c := range [][3]string{
		{"Star", flow + "**.poisson.duration = 5ms", "omnetpp.ini:4: duration has no effect while poisson is off; set its load"},
		{"Star", job + "**.job.tensorParallel = 2", "omnetpp.ini:4: tensorParallel has no effect in a job that is one collective"},
		{"Star", `**.job.file = "j"|**.job.steps = 5`, "omnetpp.ini:4: steps has no effect beside a job's file"},
		{"Star", `**.job.file = "j"`, "job sent no message"},
		{"Star", flow + `**.pfc = "dynamic"|**.pfcThreshold = 9kB`, `pfcThreshold has no effect under pfc = `},
		{"Star", flow + "**.irnSacks = 3", "irnSacks has no effect without recovery"},
		{"Star", flow + "warmup-period = 1ms", "no flow started after the warm-up"},
		{"Star", flow + "*.host[5].computeScale = 2", "has a parameter computeScale; it belongs to job"},
		{"Star", "**.poisson.load = 1.2|**.poisson.duration = 1us", "NICs of host 0 120% of their rate"},
		{"Rails", "**.poisson.load = 0.3|**.poisson.duration = 1us", "NICs of host 0 190% of their rate"}, // 0.3 * 3280 * 24/31 / 400
		{"LeafSpine", flow + "*.leaf[1].eth[*].overrideDelay = 300us", "but that from host[0] to host[1] is only 6.26"},
		{"Star", `**.flows.list = "0 2 1MB 0s; 1 2 1MB 0s"|**.scheme = "none"|**.recovery = "selective"|**.retransmitTimeout = 10us`, "although no packet was lost"},
	} {
		o := runIni(t, c[0], c[1], files{"j": "num_ranks 2 rank 0 {} rank 1 {}"})
		assert.Contains(t, o.warnings, c[2])
		assert.Regexp(t, `attr warning\d .*`+regexp.QuoteMeta(c[2]), o.scalars)
	}
	for _, keys := range []string{
		job + "**.job*.steps = 2", flow + "**.poisson.load = 0|**.poisson.duration = 5ms", flow + `**.scheme = ${cc="hpcc"}|**.fncc.eta = 0.9`,
		flow + `**.recovery = ${r="goBackN"}|**.irnSacks = 3`, flow + "*.host[0].eth[0].sampled = false|**.sampled = true",
	} {
		assert.Empty(t, runIni(t, "Star", keys, nil).warnings, keys)
	}
}

func TestALoadOfTheNICs(t *testing.T) {
	o := runIni(t, "Rails", `**.poisson.load = 0.3|**.poisson.loadOf = "nics"|**.poisson.sizes = "sizes"|**.poisson.duration = 200us`, files{"sizes": "90000 0\n10000 0\n10000 1\n"})
	assert.Equal(t, "warning: sizes: rows with a share of 0 and a size above a later one's are left out: 1\n", o.warnings)
	assert.InEpsilon(t, 0.3*32*400e9/8*200e-6, o.number("bytesDelivered")*24/31, 0.03)
}

func TestHtsimsOtherInputs(t *testing.T) {
	near := strings.NewReplacer("Gbps 100", "Gbps 200", "gbps 100", "gbps 200", "ns 500", "ns 1").Replace(twoTiers)
	inFolder(t, files{
		"near.topo": near, "bare.topo": strings.Replace(near, "downlink_latency_ns 1\n", "", 1), "j.goal": "num_ranks 2 rank 0 {send 5000b to 1} rank 1 {recv 5000b from 0}",
		"one.cm": "Nodes 8\nConnections 1\n0->7 id 1 start 0 size 1500000\n", "endless.cm": "Nodes 16\nConnections 1\n0->7 start 0 size 0\n",
		"late.cm": "Nodes 16\nConnections 1\n0->7 start 1200000 size 9\n",
	})
	_, ends := flowTimes(mustSim(t, "htsim", "-tm", "one.cm", "-topo", "near.topo"))
	assert.InEpsilon(t, 164.7, ends["1"], 0.01, "htsim's time, with NICs at half their links' rate")
	_, _, err := sim("htsim", "-tm", "one.cm", "-topo", "bare.topo")
	assert.ErrorContains(t, err, "bare.topo:10: the tier needs Downlink_Latency_ns")
	mustSim(t, "htsim", "-goal", "j.goal", "-topo", "near.topo")
	assert.Equal(t, "5000", scalar(read(t, "results/j-*.sca"), "jobBytes"))
	mustSim(t, "htsim", "-tm", "endless.cm", "-end", "200")
	assert.InEpsilon(t, (200e-6-8e-6)*100e9/8*4086/4150, outcome{scalars: read(t, "results/endless*.sca")}.number("bytesDelivered"), 0.01)
	_, warnings, _ := sim("htsim", "-tm", "late.cm")
	assert.Contains(t, warnings, "late.cm:3: this flow starts at 1.2s, after -end; if the file counts picoseconds")
	mustSim(t, "convert", "htsim", "-tm", "late.cm", "-strat", "ecmp_host_ar", "-load_balancing_algo", "reps", "study")
	assert.Contains(t, read(t, "study/ini/scenario.ini"), `adaptive.senders = "reps"`)
}

func TestForksOfTheHPCCSimulator(t *testing.T) {
	const links = "0 3 100Gbps 1us 0\n1 3 100Gbps 1us 0\n2 3 100Gbps 1us 0\n"
	inFolder(t, files{"c": "TOPOLOGY_FILE t\nFLOW_FILE f\nCC_MODE 0\n", "t": "4 1 3\n3\n" + links, "f": "1\n0 2 3 100 9000 0\n"})
	mustSim(t, "--hpcc-config", "c")
	assert.Contains(t, read(t, "results/*.sca"), "attr scheme none")
	write(t, "t", "4 1 3 1 0 1 1\n3\n"+links)
	_, _, err := sim("--hpcc-config", "c")
	assert.ErrorContains(t, err, "t:1: the first line has 7 numbers")

	write(t, "t", "4 2 2 0 4 H100\n2 3\n0 2 9Gbps 1us 0\n1 2 9Gbps 1us 0\n0 3 9Gbps 1us 0\n1 3 9Gbps 1us 0\n")
	write(t, "w", "MODEL\n1\na -1 1 ALLREDUCE 1000 1 NONE 0 1 NONE 0 0\n")
	t.Setenv("AS_PXN_ENABLE", "1")
	_, warnings, err := sim("simai", "-w", "w", "-n", "t", "-c", "c")
	require.NoError(t, err)
	assert.NotContains(t, warnings, "warning", "PXN and several NVSwitches are modelled")
}
