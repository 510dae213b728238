package engine_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// roots describes each as "root cause: culprits / victims", the longest first.
func (r *fabricRun) roots() (roots []string) {
	for i := 1; r.of("controller", fmt.Sprint("pauseRoot", i)).Name != ""; i++ {
		s := r.of("controller", fmt.Sprint("pauseRoot", i))
		roots = append(roots, fmt.Sprintf("%s %s: %s / %s", attribute(s, "root"), attribute(s, "cause"), attribute(s, "culprits"), attribute(s, "victims")))
	}
	return roots
}

func TestPoolsOfALosslessClass(t *testing.T) {
	// The pool is 12 MB, and each of three ingress ports may hold alpha B / (1 + 3 alpha).
	keys := `**.scheme = "none"|**.priorityAcks = true|**.headroomPool = 1MB|**.bufferSize = 13MB|**.abm.firstAlpha = 0|` + endless("", "", "")
	r := runFabric(t, "Star", `**.bufferPolicy = "dt"|`+keys)
	assert.Equal(t, 12e6, r.of("switch", "poolSize").Value)
	assert.InDelta(t, 9e6, r.of("switch", "peakPool").Value, 3*2*1518)
	// After a pause a round trip of 37.5 kB still comes, while other ports' frames may be at the head of the queue.
	assert.InDelta(t, 37.5e3, r.of("switch.eth[1]", "peakHeadroom").Value, 3*1518)
	assert.Zero(t, r.Scalar("packetsDropped"))

	r = runFabric(t, "Star", `**.bufferPolicy = "dt"|**.bufferReserve = 1MB|`+keys)
	assert.InDelta(t, 3e6+0.75*8e6, r.Scalar("networkPeakQueue"), 3*30e3, "reserves lie outside the pool")
	r = runFabric(t, "Star", `**.bufferPolicy = "dt"|**.cellSize = 208B|`+keys)
	assert.InDelta(t, 9e6*1518/1664, r.Scalar("networkPeakQueue"), 3*30e3, "a frame takes 8 cells")
	// Each drains at a third of its port's rate: T = (B - 3 T) / 3 / 3.
	r = runFabric(t, "Star", `**.bufferPolicy = "abm"|**.abm.period = 200us|warmup-period = 2ms|`+keys)
	assert.InEpsilon(t, 3e6, r.of("switch", "peakPool").Value, 0.05)

	r = runFabric(t, "Star", `**.bufferPolicy = "dt"|**.headroomPool = 45kB|sim-time-limit = 1ms|`+keys)
	assert.Positive(t, r.Scalar("dropsBufferFull"), "oversubscribed headroom")
	assert.LessOrEqual(t, r.of("switch", "peakHeadroomPool").Value, 45e3)
}

func TestASlowReceiverHoldsItsSendersOtherFlow(t *testing.T) {
	r := runFabric(t, "Star", noControl+`*.numHosts = 3|*.host[1].drainRate = 25Gbps|**.flows.list = "0 1 1TB 0s stop=20ms; 0 2 1TB 0s stop=20ms"`)
	for _, f := range r.Flows {
		assert.InEpsilon(t, 25e9*1456/1538, float64(f.Bytes)*8/20e-3, 0.01)
	}
	assert.InDelta(t, 0.5, r.of("host[0].eth[0]", "pausedTime").Value/20e-3, 0.01)
	assert.InDelta(t, 0.75, r.of("switch.eth[1]", "pausedTime").Value/20e-3, 0.01)
	assert.Equal(t, []string{"host[1].eth[0] host: 0 / 1"}, r.roots())
	assert.Zero(t, r.Scalar("packetsDropped"))
}

func TestPFCIsFairToPortsAndNotToFlows(t *testing.T) {
	r := runFabric(t, "ParkingLot", noControl+`*.numTrunks = 1|**.flows.list = "0 5 1TB 0s stop=9ms; 1 5 1TB 0s stop=9ms; 2 5 1TB 0s stop=9ms; 3 5 1TB 0s stop=9ms"`)
	assert.InDeltaSlice(t, []float64{1. / 6, 1. / 6, 1. / 6, 0.5}, r.shares(), 0.01)
}

func TestAPauseLapsesUnlessItIsRefreshed(t *testing.T) {
	const stuck = noControl + `*.host[1].stalls = "0s.."|**.flows.list = "0 1 1TB 0s"|sim-time-limit = 10030us|`
	paused := func(keys string) float64 {
		return runFabric(t, "Star", stuck+keys).of("switch.eth[1]", "pausedTime").Value
	}
	// The first pause comes after 22 us, so the eleventh has just begun.
	assert.InDelta(t, 10*335.5392e-6, paused("*.host[1].pauseRefresh = 1ms"), 10e-6)
	assert.InDelta(t, 11*83.8848e-6, paused("*.linkRate = 400Gbps|*.host[1].pauseRefresh = 950us"), 1e-9)
	assert.InDelta(t, 10.008e-3, paused("*.host[1].pauseRefresh = 335.4us"), 2e-6, "2,981 a second block the port")
}

func TestAPortTakesTimeToObey(t *testing.T) {
	keys := noControl + `*.numHosts = 3|*.host[2].stalls = "0s..1ms"|**.flows.list = "0 2 2MB 0s"|`
	prompt, late := runFabric(t, "Star", keys), runFabric(t, "Star", keys+"*.host[0].eth[0].pauseDelay = 2us")
	assert.InDelta(t, 25e3, late.of("switch.eth[0]", "peakHeadroom").Value-prompt.of("switch.eth[0]", "peakHeadroom").Value, 1538)
	assert.Zero(t, late.Scalar("packetsDropped"), "the headroom grows with it")
}

func TestTheWatchdogDetectsAndRestoresAtItsPolls(t *testing.T) {
	storms := func(stall string) string {
		r := runFabric(t, "Star", noControl+`**.watchdog = "drop"|**.retransmitTimeout = 2s|*.host[1].stalls = "`+stall+`"|**.flows.list = "0 1 2MB `+strings.Split(stall, "..")[0]+`"`)
		require.Equal(t, 1.0, r.Scalar("flowsCompleted"))
		return attribute(r.of("switch.eth[1]", "portStorms"), "storms")
	}
	assert.Equal(t, "3:0.4..1.4", storms("50ms..1050ms"))
	for start := 0; start < 200; start += 33 {
		assert.Empty(t, storms(fmt.Sprintf("%dms..%dms", start, start+197)), start)
		assert.NotEmpty(t, storms(fmt.Sprintf("%dms..%dms", start, start+401)), start)
	}
}

// leaves has hosts 0 to 3, 4 to 7 and 8 to 11 below one spine, and trunks that are never the bottleneck.
const leaves = noControl + `*.numLeaves = 3|*.numSpines = 1|*.trunkRate = 400Gbps|`

func TestAWatchdogFreesTheVictimsOfAStorm(t *testing.T) {
	const storm = leaves + `*.host[8].stalls = "100us..5ms"|**.flows.list = "0 8 5MB 0s; 1 9 5MB 0s; 4 5 5MB 0s"|**.retransmitTimeout = 6ms|**.watchdogDetect = 200us|`
	r := runFabric(t, "LeafSpine", storm)
	assert.Equal(t, "host[8].eth[0] host: 0 / 1", r.roots()[0])
	assert.Greater(t, r.Flows[1].FCT, 5e-3)
	assert.InEpsilon(t, 1, r.Flows[2].Slowdown(), 1e-9)
	for _, action := range []string{"drop", "forward"} {
		r = runFabric(t, "LeafSpine", storm+`*.leaf[2].watchdog = "`+action+`"`)
		assert.Less(t, r.Flows[1].FCT, 1e-3, action)
		assert.Equal(t, 3.0, r.Scalar("flowsCompleted"))
		assert.Equal(t, 1.0, r.Scalar("watchdogStorms"))
		assert.Equal(t, action == "drop", r.Scalar("dropsWatchdog") > 0)
		assert.Equal(t, action == "forward", r.of("host[8].eth[0]", "portDropsBufferFull").Value > 0)
	}
}

func TestAStallWithoutAnEndEndsTheRun(t *testing.T) {
	r := runFabric(t, "Star", noControl+`*.host[1].stalls = "0s.."|**.flows.list = "0 1 2MB 0s; 0 2 1MB 1ms"`)
	assert.Equal(t, 2.0, r.Scalar("flowsUnfinished"))
	assert.Less(t, r.Scalar("endTime"), 0.7)
	assert.Contains(t, strings.Join(r.Warnings, ""), "the stall of host[1] has no end")
	assert.Equal(t, []string{"host[1].eth[0] host: 0 / 1"}, r.roots())
}

func TestThePlantedCausesAreFound(t *testing.T) {
	const incast = "0 8 4MB 0s; 1 8 4MB 0s; 4 8 4MB 0s; 2 9 4MB 0s; 6 7 4MB 0s"
	for _, policy := range []string{"", `**.bufferPolicy = "dt"|**.dt.alpha = 0.002|`} {
		r := runFabric(t, "LeafSpine", leaves+policy+`**.flows.list = "`+incast+`"`)
		require.NotEmpty(t, r.roots())
		assert.Equal(t, "leaf[2].eth[0] congestion: 0 1 2 / 3", r.roots()[0])
		assert.Greater(t, r.Scalar("pauseRoot1"), 0.95*r.Scalar("networkPausedTime"))

		r = runFabric(t, "LeafSpine", leaves+policy+`*.host[3].drainRate = 10Gbps|**.flows.list = "`+incast+`; 10 3 2MB 0s; 10 11 2MB 0s"`)
		assert.ElementsMatch(t, []string{"leaf[2].eth[0] congestion: 0 1 2 / 3", "host[3].eth[0] host: 5 / 6"}, r.roots()[:2], "two at once")
	}
}

func TestOneClassPausesNoOther(t *testing.T) {
	r := runFabric(t, "LeafSpine", leaves+`**.flows.list = "0 8 4MB 0s; 1 8 4MB 0s; 4 8 4MB 0s; 2 9 4MB 0s priority=4"`)
	assert.Equal(t, "leaf[2].eth[0] congestion: 0 1 2 / ", r.roots()[0])
	assert.Less(t, r.Flows[3].Slowdown(), 1.01)
}

func TestAJobIsNamedForItsMessages(t *testing.T) {
	for _, keys := range []string{"", `**.job2.scheme = "dcqcn"|`} {
		r := runFabric(t, "Star", keys+noControl+`*.numHosts = 4|*.host[3].drainRate = 5Gbps|**.job.ranks = 2|**.job.bytes = 2MB|**.job2.bytes = 2MB`)
		assert.Regexp(t, `^host\[3\]\.eth\[0\] host: job2 / (job2)?$`, r.roots()[0])
	}
}

// Flow 4 only shares a sender with the cycle's flows, and flow 5 nothing.
const ring = noControl + `*.hostsPerSwitch = 4|*.switch[0].routes = "switch[2] via switch[1]"|*.switch[1].routes = "switch[3] via switch[2]"|` +
	`*.switch[2].routes = "switch[0] via switch[3]"|*.switch[3].routes = "switch[1] via switch[0]"|` +
	`**.flows.list = "0 9 3MB 0s; 4 13 3MB 0s; 8 1 3MB 0s; 12 5 3MB 30us; 0 2 3MB 30us; 6 7 3MB 30us"|`

func TestADeadlockIsNamedWithWhatClosedIt(t *testing.T) {
	_, err := tryFabric(t, "Ring", ring)
	require.ErrorContains(t, err, "PFC deadlock in priority 3")
	require.ErrorContains(t, err, `watchdog = "drop" would break it`)

	for _, action := range []string{"drop", "forward"} {
		r := runFabric(t, "Ring", ring+`**.watchdog = "`+action+`"|**.watchdogDetect = 3ms|**.retransmitTimeout = 20ms|**.retryLimit = 100`)
		assert.Equal(t, 6.0, r.Scalar("flowsCompleted"), action)
		assert.Regexp(t, `^switch\[\d\]\.eth\[0\] deadlock: 0 1 2 3 / 4$`, r.roots()[0])
		root := r.of("controller", "pauseRoot1")
		assert.Len(t, strings.Fields(attribute(root, "cycle")), 4)
		formed, err := strconv.ParseFloat(attribute(root, "formed"), 64)
		require.NoError(t, err)
		assert.InDelta(t, 130e-6, formed, 100e-6, "after the fourth flow has started")
		assert.Contains(t, strings.Join(r.Warnings, ""), "a PFC deadlock in priority 3 formed at")
	}
}
