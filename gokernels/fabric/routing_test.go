package fabric_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

func TestEveryAckRetracesItsDataPath(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, k := range []int{4, 8} {
		for _, order := range []func(int) []int{inOrder, rng.Perm} {
			paths, s := pathTap{}, fatTree(k, 100*gbps, 100*gbps, order).Set("allToAll", "bytes", 1)
			s.Tap = paths.tap
			requireLossless(t, run(t, s))
			assert.Len(t, paths, k*k*k/4*(k*k*k/4-1))
			paths.requireSymmetric(t)
		}
	}
}

func TestCoresShareTheFlows(t *testing.T) {
	forEveryScheme(t, func(t *testing.T, scheme string) {
		var flows []string
		for i := range 4000 {
			flows = append(flows, fmt.Sprintf("%d %d 100B %dus", i%16, (i%16+4+i/16%9)%16, i))
		}
		paths, s, share := pathTap{}, withFlows(fatTree(4, 100*gbps, 100*gbps, inOrder), scheme, flows...), map[int]float64{}
		s.Tap = paths.tap
		run(t, s)
		for _, path := range paths {
			share[path[0][3]] += 100.0 / 4000
		}
		assert.InDeltaMapValues(t, map[int]float64{32: 25, 33: 25, 34: 25, 35: 25}, share, 3)
	})
}

func TestAFlowMovesWhenItsLinkFailsAndReturns(t *testing.T) {
	forEveryScheme(t, func(t *testing.T, scheme string) {
		scenario := func() *cctest.Scenario {
			return withFlows(fatTree(4, 100*gbps, 100*gbps, inOrder), scheme, "0 15 10MB 0s")
		}
		uplink, s := 0, scenario()
		s.Tap = func(_ units.Time, node, port int, _ *wire.Frame) {
			if node == 16 {
				uplink = max(uplink, port)
			}
		}
		clean := run(t, s).Slowdown(0)

		var used []int
		s = setOnPort(scenario(), 16, uplink, "outages", "200us..500us").Set("", "retransmitTimeout", 100e-6)
		s.Tap = func(_ units.Time, node, port int, _ *wire.Frame) {
			if node == 16 && port >= 2 {
				used = append(used, port)
			}
		}
		o := run(t, s)
		requireAllEnd(t, o)
		assert.Positive(t, o.Scalar("dropsLinkDown"))
		if needsOf(scheme).Balancer != "" {
			return
		}
		assert.Equal(t, []int{uplink, 5 - uplink, uplink}, slices.Compact(used))
		if scheme != "swift" && scheme != "bolt" { // these halve their window at a loss
			assert.Less(t, o.Slowdown(0), 1.1*clean, "the change of path must not look like congestion")
		}
	})
}

func TestInvariantsOnRandomNetworks(t *testing.T) {
	// TestEveryFlowEndsWhateverThePartsAndFaults has the schemes without PFC.
	all := slices.DeleteFunc(schemes.Builtin().All(), func(s cc.Scheme) bool { return s.Needs.NoPFC })
	property := func(t *rapid.T) {
		rate := rapid.SampledFrom([]units.BitRate{10 * gbps, 25 * gbps, 56 * gbps, 100 * gbps, 400 * gbps})
		hosts, switches := rapid.IntRange(2, 8).Draw(t, "hosts"), rapid.IntRange(1, 7).Draw(t, "switches")
		s := nodes(hosts, switches)
		link := func(a, b int) {
			s.Connect(a, b, rate.Draw(t, "rate"), units.Time(rapid.IntRange(0, 3_000_000).Draw(t, "delay")), "")
		}
		for i := range hosts {
			link(i, hosts+rapid.IntRange(0, switches-1).Draw(t, "edge"))
		}
		for i := 1; i < switches; i++ {
			for range rapid.IntRange(1, 3).Draw(t, "trunks") {
				link(hosts+i, hosts+rapid.IntRange(0, i-1).Draw(t, "peer"))
			}
		}
		var flows []string
		var bytes int
		for range rapid.IntRange(1, 20).Draw(t, "flows") {
			src, size := rapid.IntRange(0, hosts-1).Draw(t, "src"), rapid.IntRange(1, 300).Draw(t, "kB")*1000-rapid.IntRange(0, 999).Draw(t, "less")
			flows, bytes = append(flows, fmt.Sprintf("%d %d %dB %dus priority=%d", src, (src+rapid.IntRange(1, hosts-1).Draw(t, "dst"))%hosts,
				size, rapid.IntRange(0, 50).Draw(t, "start"), rapid.IntRange(2, 4).Draw(t, "priority"))), bytes+size
		}
		withFlows(s, rapid.SampledFrom(all).Draw(t, "scheme").Name, flows...).Set("", "routing", "spanningTrees").Set("", "priorityAcks", rapid.Bool().Draw(t, "priorityAcks"))
		setOnSwitches(s, "pfc", rapid.SampledFrom([]string{"fixed", "dynamic"}).Draw(t, "pfc"))
		setOnSwitches(s, "pfcThreshold", rapid.IntRange(1, 50_000).Draw(t, "threshold"))
		paths := pathTap{}
		s.Tap, s.Seed = paths.tap, rapid.Uint64().Draw(t, "seed")

		o := run(t, s)
		requireLossless(t, o)
		require.EqualValues(t, bytes, o.Scalar("bytesDelivered"))
		require.Equal(t, o.Scalar("pauseFrames"), o.Scalar("resumeFrames"))
		paths.requireSymmetric(t)
	}
	check(t, property)
}

func TestOneSeedGivesOneResultAndTheSameFlowsForEveryScheme(t *testing.T) {
	outcome := func(scheme string, seed uint64) *cctest.Outcome {
		s := fatTree(4, 100*gbps, 100*gbps, inOrder).Set("", "scheme", scheme).Set("poisson", "load", 0.5).Set("poisson", "sizes", "hadoop").Set("poisson", "duration", 100e-6)
		s.Seed = seed
		return run(t, s)
	}
	first := outcome("dcqcn", 1)
	assert.Equal(t, first.Scalars, outcome("dcqcn", 1).Scalars)
	assert.Equal(t, first.Samples["controller.flowBytes"], outcome("fncc", 1).Samples["controller.flowBytes"])
	assert.NotEqual(t, first.Scalar("resultFingerprint"), outcome("dcqcn", 2).Scalar("resultFingerprint"))
}

func TestChecksAtStartUp(t *testing.T) {
	star := func() *cctest.Scenario { return cctest.Star(3, 100*gbps, delay) }
	islands := nodes(2, 2)
	islands.Connect(0, 2, gbps, 0, "")
	islands.Connect(1, 3, gbps, 0, "")
	// Two paths of three links, whose middle switches are numbered crosswise.
	crossed := nodes(2, 6).Set("incast", "bytes", 1).Set("incast", "rounds", 9)
	for _, l := range [][2]int{{0, 2}, {1, 3}, {2, 4}, {2, 5}, {4, 7}, {5, 6}, {6, 3}, {7, 3}} {
		crossed.Connect(l[0], l[1], 100*gbps, delay, "")
	}
	manyRates := nodes(17, 1)
	for host := range 17 {
		manyRates.Connect(host, 17, units.BitRate(host+1)*gbps, delay, "")
	}
	for want, s := range map[string]*cctest.Scenario{
		"thresholds of node129 cannot fit its buffer: 129 ports need": setOnSwitches(cctest.Star(129, 100*gbps, delay), "bufferSize", 1_000_000),
		"a path has 7 switches, but the telemetry header has 5 slots": chain(1, 7, gbps, gbps).Set("", "telemetrySlots", 5),
		"a path has 16 switches":                       chain(1, 16, gbps, gbps),
		"17Gbps is one link rate more than the 16":     manyRates,
		"host node1 is unreachable from node0":         islands,
		"a flow from host 1 to itself":                 withFlows(star(), "fncc", "1 1 1B 0s"),
		"node3 is a switch":                            withFlows(star(), "fncc", "0 node3 1B 0s"),
		"node 3 is the switch node3":                   withFlows(star(), "fncc", "0 3 1B 0s"),
		`"1KB" is not a number within range`:           withFlows(star(), "fncc", "0 1 1KB 0s"),
		"eta = 1.5 is out of range":                    star().Set("fncc", "eta", 1.5),
		`unknown parameter "etta"; did you mean "eta"`: star().Set("fncc", "etta", 0.5),
		"kmin must not exceed kmax":                    star().Set("", "scheme", "dcqcn").Set("dcqcn", "kmin", 300_000),
		"ECMP routes the two directions":               crossed,
		"flows; the limit is 16000000":                 star().Set("poisson", "load", 1).Set("poisson", "duration", 1900),
		"ends before it starts":                        setOnPort(star(), 0, 0, "outages", "2us..1us"),
	} {
		_, err := fabric.New(&s.Setup, schemes.Builtin())
		assert.ErrorContains(t, err, want)
	}
	requireLossless(t, run(t, crossed.Set("", "scheme", "hpcc")))
}
