package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/engine"
	"github.com/fncc-sim/fncc/gokernels/fabric"
)

// fabricRun is one run, with ways to read its ports.
type fabricRun struct{ engine.Result }

func tryFabric(t *testing.T, network, keys string) (*fabricRun, error) {
	text := "[General]\nnetwork = fncc.networks." + network + "\n" + strings.ReplaceAll(keys, "|", "\n") + "\n"
	runs, err := engine.Simulate(t.Context(), engine.Options{File: "own.ini", Text: text})
	if len(runs) == 0 {
		return nil, err
	}
	return &fabricRun{runs[0]}, err
}

func runFabric(t *testing.T, network, keys string) *fabricRun {
	t.Helper()
	r, err := tryFabric(t, network, keys)
	require.NoError(t, err)
	return r
}

func (r *fabricRun) of(module, name string) fabric.Scalar {
	if at := slices.IndexFunc(r.Scalars, func(s fabric.Scalar) bool { return s.Module == module && s.Name == name }); at >= 0 {
		return r.Scalars[at]
	}
	return fabric.Scalar{}
}

func attribute(s fabric.Scalar, name string) string {
	if at := slices.IndexFunc(s.Attributes, func(a [2]string) bool { return a[0] == name }); at >= 0 {
		return s.Attributes[at][1]
	}
	return ""
}

// shares returns each flow's part of all bytes. Flows that stop together are cut to what they had sent.
func (r *fabricRun) shares() (shares []float64) {
	for _, f := range r.Flows {
		shares = append(shares, float64(f.Bytes)/r.Scalar("bytesDelivered"))
	}
	return shares
}

// noControl keeps queues short beside the 4 ms that the flows last, and long enough to outlast a resume.
const noControl = `**.scheme = "none"|**.priorityAcks = true|**.pfcThreshold = 60kB|`

// endless lists flows from hosts 1, 2 and so on to host 0, each with its options.
func endless(options ...string) string {
	var flows []string
	for i, option := range options {
		flows = append(flows, fmt.Sprintf("%d 0 1TB 0s stop=4ms %s", i+1, option))
	}
	return fmt.Sprintf(`*.numHosts = %d|**.flows.list = "%s"|`, len(options)+1, strings.Join(flows, ";"))
}

func TestWeightsShareAPortInBytes(t *testing.T) {
	// Class 0 is not for RDMA, so SONiC's weights add up to 86 here.
	r := runFabric(t, "Star", noControl+`**.classWeights = "1:14 2:14 3:15 4:15 5:14 6:14"|`+endless("priority=1", "priority=2", "priority=3", "priority=4", "priority=5", "priority=6"))
	assert.InDeltaSlice(t, []float64{14. / 86, 14. / 86, 15. / 86, 15. / 86, 14. / 86, 14. / 86}, r.shares(), 0.001)

	r = runFabric(t, "Star", noControl+`**.classWeights = "3: 1; 4: 3"|**.strictClasses = "5"|*.host[3].eth[0].nicRate = 20Gbps|`+endless("priority=3", "priority=4", "priority=5"))
	assert.InDeltaSlice(t, []float64{0.2, 0.6, 0.2}, r.shares(), 0.002)
	assert.Less(t, r.of("switch.eth[0]", "peakQueue5").Value, 2*1518.0, "a strict class waits for one frame at most")
}

func TestWeightsCountBytesWhateverTheFrames(t *testing.T) {
	small := strings.Repeat("2 0 400B 0s priority=4;", 4000) // frames of 462 B
	keys := noControl + `*.numHosts = 3|sim-time-limit = 200us|**.flows.list = "1 0 1GB 0s;` + small + `"|`
	share := func(r *fabricRun) float64 { return r.Scalar("flowsCompleted") * 400 / r.Scalar("bytesDelivered") }
	assert.InDelta(t, 400./462/(400./462+1456./1518), share(runFabric(t, "Star", keys+`**.classWeights = "3:1 4:1"`)), 0.01)
	assert.InDelta(t, 400./(400+1456), share(runFabric(t, "Star", keys)), 0.01, "without weights they take turns by frames")
}

func TestLossyAndLosslessClassesShareAPort(t *testing.T) {
	r := runFabric(t, "Star", noControl+`**.losslessClasses = "3,4"|**.classWeights = "1:14 2:14 3:15 4:15"|**.queueLimit = 200kB|**.recovery = "selective"|sim-time-limit = 4ms|`+
		`*.host[1..2].eth[0].nicRate = 25Gbps|*.host[3..4].eth[0].nicRate = 30Gbps|`+endless("priority=1", "priority=2", "priority=3", "priority=4"))
	for host := 3; host <= 4; host++ {
		port := fmt.Sprintf("host[%d].eth[0]", host)
		assert.InDelta(t, 15./58, r.of(port, "nicBytesSent").Value*8/100e9/4e-3, 0.003)
		assert.Positive(t, r.of(port, "pausedTime").Value)
	}
	assert.Zero(t, r.of("host[1].eth[0]", "pausedTime").Value)
	assert.Positive(t, r.Scalar("dropsBufferFull"))
}

func TestThresholdsAndCurvesOfAClass(t *testing.T) {
	flows := endless("priority=3", "priority=3", "priority=4", "priority=4")
	r := runFabric(t, "Star", noControl+flows+`**.classThresholds = "4:300kB"`)
	assert.InDelta(t, 2*300e3, r.of("switch.eth[0]", "peakQueue4").Value-r.of("switch.eth[0]", "peakQueue3").Value+2*60e3, 8*1518)

	r = runFabric(t, "Star", `**.scheme = "dctcp"|warmup-period = 1ms|**.classCurves = "3 30kB 30kB 1; 4 90kB 90kB 1"|`+flows)
	assert.InDelta(t, 35e3, r.of("switch.eth[0]", "peakQueue3").Value, 10e3)
	assert.InDelta(t, 95e3, r.of("switch.eth[0]", "peakQueue4").Value, 10e3)
}

func TestTelemetryOfAClassRestoresItsIsolation(t *testing.T) {
	for _, scheme := range []string{"fncc", "hpcc", "powertcp"} {
		keys := `*.numHosts = 6|**.scheme = "` + scheme + `"|**.classWeights = "3:1 4:1"|**.flows.list = "1 0 1TB 0s stop=6ms scheme=dctcp; 2 0 1TB 0s stop=6ms scheme=dctcp; 5 0 10MB 1ms priority=4"|**.fncc.lastHopSpeedup = false|`
		assert.Greater(t, runFabric(t, "Star", keys).Flows[2].Slowdown(), 5.0, "%s sees the other class's queue", scheme)
		assert.InDelta(t, 2.1, runFabric(t, "Star", keys+"**.classTelemetry = true").Flows[2].Slowdown(), 0.15, "%s gets its half", scheme)
	}
}

func TestASchemeFaresBesideAnotherAsItDoesAlone(t *testing.T) {
	names := []string{"fncc", "hpcc", "hpccPint", "powertcp", "dcqcn", "rocc", "swift", "bolt", "homa", "bfc", "expresspass", "nscc", "timely"}
	const own, beside = "1 0 900kB 0s priority=4 %[1]s; 2 0 700kB 0s priority=4 %[1]s", "; 4 3 900kB 1us; 5 3 900kB 1us"
	for i, name := range names {
		other := []string{"fncc", "dctcp", "hpcc"}[i%3]
		alone := runFabric(t, "Star", `*.numHosts = 6|**.scheme = "`+name+`"|**.flows.list = "`+fmt.Sprintf(own, "")+`"`)
		mixed := runFabric(t, "Star", `*.numHosts = 6|**.scheme = "`+other+`"|**.flows.list = "`+fmt.Sprintf(own, "scheme="+name)+beside+`"`)
		if name == "dcqcn" { // a switch draws its marks from one stream
			assert.InEpsilon(t, alone.Flows[0].FCT, mixed.Flows[0].FCT, 0.5, name)
		} else {
			assert.Equal(t, alone.Flows, mixed.Flows[:2], "%s beside %s", name, other)
		}
	}
}

func TestSourcesHaveTheirOwnClassSchemeAndDraws(t *testing.T) {
	const first = `*.numHosts = 8|**.poisson.load = 0.1|**.poisson.sizes = "hadoop"|`
	one, two := runFabric(t, "Star", first), runFabric(t, "Star", first+`**.poisson2.load = 0.1|**.poisson2.sizes = "hadoop"|**.poisson2.duration = 500us`)
	var starts []any
	for _, f := range two.Flows {
		require.NotContains(t, starts, f.Start, "the sources draw alike")
		starts = append(starts, f.Start)
	}
	for _, f := range one.Flows {
		require.Contains(t, starts, f.Start, "the second source has moved the first")
	}
	assert.InDelta(t, 0.15, two.Scalar("targetLoad"), 1e-9)

	r := runFabric(t, "Star", `*.numHosts = 8|**.incast2.bytes = 9kB|**.incast2.hosts = "0..2"|**.incast2.receivers = "6,7"|**.incast2.rounds = 20|**.incast2.scheme = "dcqcn"|**.incast2.priority = 5`)
	require.Len(t, r.Flows, 60)
	assert.False(t, slices.ContainsFunc(r.Flows, func(f engine.Flow) bool { return f.Src > 2 || f.Dst < 6 }))
	assert.Equal(t, "fncc dcqcn", attribute(r.of("controller", "schemes"), "names"))
}

func TestASourceThatIsOffBringsNoScheme(t *testing.T) {
	const keys = `*.k = 4|**.permutation.bytes = 300kB|**.incast.bytes = 50kB|`
	assert.Equal(t, runFabric(t, "FatTree", keys).Flows, runFabric(t, "FatTree", keys+`**.poisson2.load = 0|**.poisson2.scheme = "nscc"|**.job.scheme = "homa"`).Flows)
}

func TestAKeyForTheControllerSetsNoSource(t *testing.T) {
	r := runFabric(t, "Star", `*.controller.scheme = "hpcc"|**.scheme = "fncc"|**.incast.load = 0|**.load = 0.1|**.sizes = "hadoop"`)
	assert.Empty(t, r.of("controller", "schemes").Name)
	assert.Equal(t, 0.1, r.Scalar("targetLoad"))
	assert.Contains(t, strings.Join(r.Warnings, ""), "**.scheme has no effect")

	r = runFabric(t, "Star", `**.scheme = "fncc"|**.incast.scheme = "dcqcn"|**.incast.bytes = 1kB`)
	assert.Contains(t, strings.Join(r.Warnings, ""), "own.ini:4: **.incast.scheme has no effect, since the first key")
}

func TestImpossibleFabricsAreRefusedByName(t *testing.T) {
	const dt = `**.bufferPolicy = "dt"|**.bufferSize = 1MB|`
	for keys, want := range map[string]string{
		`**.bufferPolicy = "tt"`:                             `unknown buffer policy "tt"`,
		dt + `**.headroomPool = 2MB`:                         "cannot fit its buffer: headroomPool takes 2MB",
		dt + `**.bufferReserve = 300kB`:                      "bufferReserve 1.2MB in all",
		dt + `**.lossyPool = 990kB`:                          "lossyPool = 990kB is larger than the pool",
		dt + `**.dt.classAlphas = "3:0"`:                     "classAlphas: class 3",
		`**.classWeights = "3:0"`:                            "classWeights: class 3",
		`**.classWeights = "3:1 3:2"`:                        "class 3 is listed twice",
		`**.classWeights = "3=1"`:                            "is not CLASS:VALUE",
		`**.classWeights = "3:1"|**.strictClasses = "3"`:     "among strictClasses",
		`**.strictClasses = "7"`:                             "strictClasses: class 7",
		`**.losslessClasses = "0"`:                           "losslessClasses: class 0",
		`**.classThresholds = "5:1kB"`:                       "class 5: it is not lossless",
		`**.classCurves = "3 1kB"`:                           "is not CLASS KMIN KMAX PMAX",
		`**.losslessClasses = "3"|**.queueLimit = 50kB`:      "can have no queueLimit",
		`**.watchdog = "drop"|**.watchdogPoll = 1s`:          "watchdogPoll = 1s is longer",
		`**.stalls = "2ms..1ms"`:                             "ends before it starts",
		`**.stalls = "1ms..3ms 2ms..4ms"`:                    "overlaps",
		`**.drainRate = 1Gbps|**.receiveBuffer = 9kB`:        "receiveBuffer = 9kB is less than",
		`**.pauseRefresh = 10ns`:                             "would fill a link",
		`**.incast2.bytes = 1kB|**.incast2.receivers = "99"`: "receivers: 99",
		`**.incast2.bytes = 1kB|**.incast2.scheme = "hpc"`:   `unknown scheme "hpc"`,
		`**.incast2.bytes = 1kB|**.incast2.scheme = "homa"`:  "homa rules the queues of class 3, so fncc cannot share it",
		`*.switch[0].routes = "switch[2]"`:                   "expected SWITCH via NEIGHBOUR",
		`*.switch[0].routes = "host[4] via switch[1]"`:       "host[4] is a host",
		`*.switch[0].routes = "switch[1] via switch[2]"`:     "switch[0] has no link to switch[2]",
		`*.switch[0].routes = "switch[3] via switch[1]"|*.switch[1].routes = "switch[3] via switch[0]"`: "go round for ever: switch[0] -> switch[1] -> switch[0]",
	} {
		_, err := tryFabric(t, "Ring", `**.flows.list = "0 1 1kB 0s"|`+keys)
		if assert.ErrorContains(t, err, want, keys) {
			assert.Regexp(t, `^own\.ini:\d+: `, err.Error())
		}
	}
}
