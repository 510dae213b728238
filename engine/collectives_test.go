package engine_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/engine"
)

const plainRails = `**.scheme = "none"|**.payload = 4096B|`

func (r *fabricRun) job(name string) float64 { return r.of("controller.job", name).Value }

func TestAllReduceTimesMatchRealClusters(t *testing.T) {
	for _, config := range []string{"H100", "A100"} {
		runs, err := engine.Simulate(t.Context(), engine.Options{File: "../ini/hardware.ini", Config: config, Runs: "$bytes <= 33554432"})
		require.NoError(t, err)
		var errors []float64
		for _, r := range runs {
			errors = append(errors, math.Abs(1e6*r.Scalar("jobTime")/number(r.Variables["measuredUs"])-1))
		}
		require.Len(t, errors, 23)
		assert.Less(t, percentile(errors, 50), 0.15, config)
	}
}

func TestBroadcastsAndTreesArePipelined(t *testing.T) {
	const keys = `*.numHosts = 32|**.job.bytes = 10MB|`
	for _, library := range []string{"plain", "nccl"} {
		r := runFabric(t, "Star", plainRails+keys+`**.job.collective = "broadcast"|**.job.library = "`+library+`"`)
		assert.GreaterOrEqual(t, r.job("jobBytes"), 31*10e6)
		assert.Greater(t, r.Scalar("jobTime"), 10e6*8/100e9)
		assert.Less(t, r.Scalar("jobTime"), 1.3e-3, library)
	}
	// An inner node sends the vector three times. Whole vectors would take fifteen such times.
	tree := runFabric(t, "Star", plainRails+keys+`**.job.algorithm = "tree"`)
	assert.Equal(t, 2*31*10e6, tree.job("jobBytes"))
	assert.InDelta(t, 4, tree.Scalar("jobTime")/(10e6*8/98e9), 1)
}

func TestNCCLSendsWhatItsAlgorithmAndProtocolNeed(t *testing.T) {
	const size = 6 * 4 * 16 * 120 * 256
	for keys, want := range map[string]float64{
		`"ring"|**.job.protocol = "simple"`: 2 * 23 * size, `"ring"|**.job.protocol = "ll"`: 2 * 2 * 23 * size, `"tree"|**.job.protocol = "ll128"`: 2 * 23 * size * 128 / 120,
		`"nvlsTree"`: 6*5*size + 2*5*size, `"ring"|**.job.protocol = "simple"|**.job.collective = "allGather"`: 23 * size,
	} {
		r := runFabric(t, "Rails", plainRails+fmt.Sprintf(`*.numServers = 6|*.gpusPerServer = 4|**.job.library = "nccl"|**.job.bytes = %dB|**.job.algorithm = %s`, size, keys))
		assert.InEpsilon(t, want, r.job("jobBytes"), 2e-3, keys)
		assert.GreaterOrEqual(t, r.Scalar("jobTime"), r.job("jobIdealTime"), keys)
	}
}

func TestASlowLinkShowsInARingAndOnItsCriticalPath(t *testing.T) {
	const keys = plainRails + `*.gpusPerServer = 4|*.linkRate = 100Gbps|**.job.library = "nccl"|**.job.algorithm = "ring"|**.job.bytes = 128MiB|`
	whole, halved := runFabric(t, "Rails", keys), runFabric(t, "Rails", keys+`*.gpu[6].eth[0].derate = 0.5`)
	assert.InEpsilon(t, 2, halved.Scalar("jobTime")/whole.Scalar("jobTime"), 0.1)
	assert.Equal(t, "gpu[6].eth[0]", attribute(halved.of("controller.job", "jobCriticalLinkTime"), "link"))
}

func TestRailsNeedNoSpineUnderPXN(t *testing.T) {
	const keys = plainRails + `*.numServers = 3|*.gpusPerServer = 2|*.numSpines = 0|**.job.bytes = 600kB|**.job.collective = "allToAll"|`
	_, err := tryFabric(t, "Rails", keys)
	assert.ErrorContains(t, err, "has no path")
	// Of a rank's five messages, the two for the other rail go twice.
	for _, rule := range []string{"arrival", "ack"} {
		assert.Equal(t, 6*7*100e3, runFabric(t, "Rails", keys+`**.job.pxn = "on"|**.job.rule = "`+rule+`"`).job("jobBytes"))
	}
}

func TestAModelsBytesAgreeWithHandArithmetic(t *testing.T) {
	// Four layers of the 70B shape with short sequences: tensor 2, pipeline 2, data 2, and two microbatches.
	const keys = plainRails + `*.numServers = 4|*.gpusPerServer = 2|**.job.model = "llama3-70b"|**.job.layers = 4|**.job.tensorParallel = 2|**.job.pipelineParallel = 2|` +
		`**.job.hiddenSize = 256|**.job.feedForwardSize = 896|**.job.vocabulary = 1000|**.job.sequenceLength = 128|`
	const (
		activations = 128 * 256 * 2
		gradients   = (2*256*256 + 2*256*32 + 3*256*896) * 2 / 2
		ofStage     = 2*gradients + 1000*256*2/2
		tensor      = 2 * 2 * 4 * activations // layers, microbatches and all-reduces, of each of which a rank of two sends the whole
		pipeline    = 2 * activations / 2
	)
	for more, data := range map[string]float64{
		"": ofStage, "**.job.sequenceParallel = true": ofStage, "**.job.zeroStage = 1": ofStage,
		"**.job.zeroStage = 2": ofStage * (2 + 1) / 2, "**.job.zeroStage = 3": ofStage * 2 * 3 / 2,
	} {
		assert.Equal(t, 8*(tensor+pipeline+data), runFabric(t, "Rails", keys+more).job("jobBytes"), more)
	}
}

func TestFiveLinesGiveA70BStep(t *testing.T) {
	ini := filepath.Join(t.TempDir(), "own.ini")
	write(t, ini, "[General]\nnetwork = fncc.networks.Rails\n*.numServers = 32\n**.job.model = \"llama3-70b\"\n")
	stdout, stderr, err := sim("-f", ini, "--sim-time-limit=1us")
	require.NoError(t, err)
	// 8,192 tokens of 8,192 values of 2 B; and 855,638,016 weights of 2 B on 8 ranks, which cost 2 operations a token, beside attention's 268,435,456.
	for _, want := range []string{"70.6 billion", "256 ranks (tensor 8, data 8, pipeline 4)", "activations have 134217728 B", "gradients 213909504 B", "5.068"} {
		assert.Contains(t, stdout+stderr, want)
	}
}

const smallStep = plainRails + `*.numServers = 4|*.gpusPerServer = 2|**.job.layers = 4|**.job.tensorParallel = 2|**.job.forwardTime = 1ms|**.job.activationBytes = 100kB|**.job.gradientBytes = 1MB|`

func TestAStragglerHoldsTheStep(t *testing.T) {
	even, slow := runFabric(t, "Rails", smallStep), runFabric(t, "Rails", smallStep+`**.job.slowRanks = "5:1.5"`)
	assert.InEpsilon(t, 1.5, slow.Scalar("jobTime")/even.Scalar("jobTime"), 0.01)
	assert.Equal(t, 5.0, slow.job("jobCriticalRank"))
	assert.InEpsilon(t, 18e-3, slow.job("jobCriticalRankTime"), 1e-9)

	jittered := runFabric(t, "Rails", smallStep+`**.job.computeJitter = 0.1|**.job.steps = 8`)
	assert.InEpsilon(t, 8*12e-3, jittered.job("jobComputeTime"), 0.01)
	assert.Greater(t, jittered.Scalar("jobTime"), 1.04*8*even.Scalar("jobTime"), "the slower of two takes 5.6% longer")
}

// Rank 0 starts at 600 µs, and its first part then makes 14 steps of 1 MB. Each takes 83.3 µs to send, with its headers
// and the ACKs that share the link, and 3.3 µs more to arrive.
func TestALateRankDelaysARingOnlyByItsLateness(t *testing.T) {
	const keys = plainRails + `*.numHosts = 8|**.job.layers = 1|**.job.forwardTime = 100us|**.job.gradientBytes = 8MB|`
	const late, shape = `**.job.slowRanks = "0:2"|`, `**.job.hiddenSize = 64|`
	const want = 600e-6 + 14*86.6e-6
	for _, inOrder := range []string{shape, `**.job.queuePairs = 1`} {
		r := runFabric(t, "Star", keys+late+inOrder)
		assert.InEpsilon(t, want, r.Scalar("jobTime"), 0.005, inOrder)
		assert.Empty(t, r.Warnings, inOrder)
	}
	for _, asFlows := range []string{"", shape + `**.job.queuePairs = 0`} {
		r := runFabric(t, "Star", keys+late+asFlows)
		assert.Greater(t, r.Scalar("jobTime"), 1.5*want, asFlows)
		assert.Contains(t, strings.Join(r.Warnings, "\n"), "travel in convoy", asFlows)
	}
	assert.Empty(t, runFabric(t, "Star", keys).Warnings, "steps in lockstep do not overlap")
}

func TestAStepsPartsAddUp(t *testing.T) {
	r := runFabric(t, "Rails", smallStep+`**.job.pipelineParallel = 2|**.job.microbatches = 4`)
	assert.InEpsilon(t, 6e-3, r.job("jobBubbleTime"), 0.02, "one microbatch through the other stage")
	sum := 0.0
	for part := range strings.FieldsSeq("Compute Bubble Tensor Data Pipeline") {
		assert.Positive(t, r.job("job"+part+"Time"), part)
		sum += r.job("job" + part + "Time")
	}
	assert.InEpsilon(t, r.Scalar("jobTime"), sum, 1e-9)
	assert.InEpsilon(t, r.Scalar("jobTime"), r.job("jobCriticalComputeTime")+r.job("jobCriticalCommunicationTime"), 1e-9)
}

func TestADeadLinkSwallowsPacketsUntilTheReroute(t *testing.T) {
	const keys = `*.numSpines = 2|**.permutation.bytes = 1MB|*.spine[0].eth[*].outages = "0s.."|**.retransmitTimeout = 200us|`
	assert.Zero(t, runFabric(t, "LeafSpine", keys).Scalar("packetsDropped"))
	late := runFabric(t, "LeafSpine", keys+`**.rerouteDelay = 1ms`)
	assert.Positive(t, late.Scalar("dropsLinkDown"))
	assert.Zero(t, late.Scalar("flowsUnfinished"))
	assert.Greater(t, slices.MaxFunc(late.Flows, func(a, b engine.Flow) int { return int(1e12 * (a.FCT - b.FCT)) }).FCT, 1e-3)
}

func TestAWorkloadsPipelineSendsItsMessages(t *testing.T) {
	const layer = "l -1 1000000 NONE 0 1000000 NONE 0 0 NONE 0 0\n"
	file := filepath.Join(t.TempDir(), "work.txt")
	write(t, file, "HYBRID_TRANSFORMER_FWD_IN_BCKWD model_parallel_NPU_group: 1 pp: 4 ga: 3 all_gpus: 8 pp_comm 5000\n4\n"+
		"grads -1 0 NONE 0 0 NONE 0 0 ALLREDUCE 2000 0\n"+strings.Repeat(layer, 3))
	r := runFabric(t, "Star", fmt.Sprintf("**.job.file = %q", file))
	assert.Equal(t, 2*3*3*2*5000.0+8*2000, r.job("jobBytes"), "two copies, three boundaries, three microbatches, two directions")
	assert.InEpsilon(t, (3+3)*2e-3, r.Scalar("jobTime"), 0.01)
}

func TestCollectivesRunInASTRASimsDimensions(t *testing.T) {
	dir := t.TempDir()
	write(t, dir+"/dims.json", `{"logical-dims": ["4", "2"]}`)
	write(t, dir+"/system.json", `{"all-reduce-implementation": ["ring", "halvingDoubling"], "collective-optimization": "localBWAware", "boost-mode": 0, "scheduling-policy": "LIFO"}`)
	const keys = `**.job.bytes = 1MB|`
	for more, want := range map[string]float64{
		`**.job.dimensions = "4,2"`: 8 * (1.5e6 + 1e6), `**.job.dimensions = "4,2"|**.job.collective = "allGather"`: 8 * (1e6/8 + 3e6/4),
		fmt.Sprintf(`**.job.dimensions = "%s/dims.json"|**.job.system = "%[1]s/system.json"`, dir): 8 * (1.5e6 + 1e6/4),
	} {
		r := runFabric(t, "Star", keys+more)
		assert.Equal(t, want, r.job("jobBytes"), more)
		assert.Equal(t, strings.Contains(more, "system"), strings.Contains(strings.Join(r.Warnings, " "), "not honoured: scheduling-policy"))
	}
	_, err := tryFabric(t, "Star", keys+`**.job.dimensions = "4,4"`)
	assert.ErrorContains(t, err, "own.ini:4: the dimensions [4 4] make 16 ranks")
}
