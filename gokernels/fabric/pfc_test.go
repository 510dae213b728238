package fabric_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

func TestIncastWithPFCAlone(t *testing.T) {
	for _, mode := range []string{"fixed", "dynamic"} {
		s := setOnSwitches(cctest.Star(65, 100*gbps, delay), "pfc", mode).Set("", "scheme", "none").Set("incast", "bytes", 1_500_000)
		paused, frames := map[int]bool{}, map[string]float64{}
		s.Tap = func(_ units.Time, _, port int, frame *wire.Frame) {
			if pauses := frame.Value>>16&0xFF != 0; frame.Type == wire.Pause {
				assert.True(t, pauses || paused[port], "a resume without a pause")
				frames[map[[2]bool]string{{false, true}: "pauseFrames", {true, true}: "pauseRefreshes", {true, false}: "resumeFrames"}[[2]bool{paused[port], pauses}]]++
				paused[port] = pauses
			}
		}
		o := run(t, s)
		requireLossless(t, o)
		assert.GreaterOrEqual(t, o.Scalar("pauseFrames"), 64.0)
		assert.Equal(t, o.Scalar("pauseFrames"), o.Scalar("resumeFrames"))
		for name, count := range frames {
			assert.Equal(t, count, o.Scalar(name), name)
		}
	}
}

func TestALongPauseIsRefreshedAndALostResumeRunsOut(t *testing.T) {
	slow := func() *cctest.Scenario {
		s := nodes(2, 1)
		s.Connect(0, 2, 100*gbps, delay, "")
		s.Connect(1, 2, 100*units.Mbps, delay, "")
		return setOnSwitches(withFlows(s, "none", "0 1 100kB 0s"), "pfcThreshold", 20_000)
	}
	var times []units.Time
	s := slow()
	s.Tap = func(at units.Time, _, _ int, frame *wire.Frame) {
		if frame.Type == wire.Pause && (len(times) < 2 || (len(times) == 2 && frame.Value>>16&0xFF == 0)) {
			times = append(times, at)
		}
	}
	o := run(t, s)
	requireLossless(t, o)
	assert.EqualValues(t, 65535*5120/2, times[1]-times[0], "half of 65535 quanta of 5.12 ns")
	assert.Greater(t, o.Scalar("pauseRefreshes"), o.Scalar("pauseFrames"))

	resumeArrives := times[2] + 84*80 + delay
	o = run(t, setOnPort(slow(), 0, 0, "outages", fmt.Sprintf("%v..%v", resumeArrives, resumeArrives+1)))
	requireAllEnd(t, o)
}

func TestAPauseHoldsOnlyItsPriority(t *testing.T) {
	s := nodes(3, 1)
	for host, rate := range []units.BitRate{100 * gbps, gbps, 100 * gbps} {
		s.Connect(host, 3, rate, delay, "")
	}
	o := run(t, withFlows(s, "none", "0 1 2MB 0s priority=3", "0 2 10kB 200us priority=4", "0 2 10kB 300us priority=3"))
	requireLossless(t, o)
	assert.Less(t, o.Slowdown(1), 1.01)
	assert.Greater(t, o.Slowdown(2), 5.0)
}

func TestWithoutPFCAFullBufferDrops(t *testing.T) {
	s := setOnSwitches(setOnSwitches(cctest.Star(9, 100*gbps, delay), "pfc", "off"), "bufferSize", 200_000)
	o := run(t, s.Set("", "scheme", "none").Set("incast", "bytes", 100_000).Set("", "retransmitTimeout", 200e-6))
	requireAllEnd(t, o)
	assert.Positive(t, o.Scalar("dropsBufferFull"))
	assert.Equal(t, o.Scalar("dropsBufferFull"), o.Scalar("packetsDropped"))
	assert.LessOrEqual(t, o.Scalar("networkPeakQueue"), (200_000+1518)/2.0, "a lossy queue takes as much as it leaves free")
}

func TestManySmallFlowsOverSlowEdges(t *testing.T) {
	forEveryScheme(t, func(t *testing.T, scheme string) {
		var flows []string
		for i := range 16 * 63 {
			flows = append(flows, fmt.Sprintf("%d 16 8000B 0s", i%16))
		}
		requireLossless(t, run(t, withFlows(chain(16, 2, 10*gbps, 40*gbps), scheme, flows...).Set("", "payload", 1000)))
	})
}

func TestFastIncastOverLongLinksWithReverseTraffic(t *testing.T) {
	forEveryScheme(t, func(t *testing.T, scheme string) {
		var flows []string
		for host := range 8 {
			flows = append(flows, fmt.Sprintf("%d 8 3MB 0s; 8 %d 1MB 0s", host, host))
		}
		o := run(t, withFlows(cctest.Star(9, 400*gbps, 10*us), scheme, flows...))
		requireLossless(t, o)
		assert.Equal(t, !needsOf(scheme).NoPFC, o.Scalar("pauseFrames") > 0)
	})
}

func TestDeadlockIsReportedAndSpanningTreesAvoidIt(t *testing.T) {
	ring := func() *cctest.Scenario {
		s := nodes(5, 5)
		var flows []string
		for i := range 5 {
			s.Connect(5+i, 5+(i+1)%5, 100*gbps, delay, "")
			s.Connect(i, 5+i, 400*gbps, delay, "")
			flows = append(flows, fmt.Sprintf("%d %d 5MB 0s", i, (i+2)%5))
		}
		return withFlows(setOnSwitches(s, "pfcThreshold", 50_000), "none", flows...)
	}
	_, err := ring().Run(schemes.Builtin())
	assert.ErrorContains(t, err, "PFC deadlock in priority 3")
	assert.ErrorContains(t, err, "node5.eth[0] -> node6.eth[1] -> node7.eth[1] -> node8.eth[1] -> node9.eth[1] -> node5.eth[0]")
	requireLossless(t, run(t, ring().Set("", "routing", "spanningTrees")))
}

// Host 0 is paused while its frames wait at the slow port to host 1, and while an incast has taken much of the
// pool. When that has drained, the threshold is above host 0's bytes again, and only its ACKs pass to show it.
func TestAFrameThatDoesNotWaitRetestsADynamicThreshold(t *testing.T) {
	resumedAt := func(unpausedAcks bool) units.Time {
		const hosts = 12
		at := units.Never
		s := nodes(hosts, 1)
		for host := range hosts {
			s.Connect(host, hosts, map[bool]units.BitRate{true: 10 * units.Mbps, false: 100 * gbps}[host == 1], delay, "")
		}
		flows := []string{"0 1 300kB 60us", "2 0 10MB 0s"}
		for host := 4; host < hosts; host++ {
			flows = append(flows, fmt.Sprint(host, " 3 300kB 40us"))
		}
		setOnSwitches(setOnSwitches(s, "pfc", "dynamic"), "bufferSize", 4_000_000)
		withFlows(s, "none", flows...).Set("", "unpausedAcks", unpausedAcks).Limit = 2 * units.Millisecond
		s.Tap = func(now units.Time, _, port int, frame *wire.Frame) {
			if frame.Type == wire.Pause && port == 0 && frame.Value>>16&0xFF == 0 {
				at = min(at, now)
			}
		}
		run(t, s)
		return at
	}
	assert.Greater(t, resumedAt(false), 1200*us, "its own frames leave only every 1.2 ms")
	assert.InDelta(t, 160, float64(resumedAt(true)/us), 80, "the incast drains from about 60 to 240 µs")
}

func TestPFCUnderAReceiverDrivenScheme(t *testing.T) {
	for _, scheme := range []string{"homa", "expresspass"} {
		s := cctest.Star(17, 100*gbps, delay).Set("", "scheme", scheme).Set("incast", "bytes", 300_000)
		s.Nodes[17].Params = param.Given{"pfc": {Text: "fixed", Where: "x.ini:7"}}
		o := run(t, setOnSwitches(s, "pfcThreshold", 1000))
		requireLossless(t, o)
		assert.Positive(t, o.Scalar("pauseFrames"), scheme)
		assert.Equal(t, o.Scalar("pauseFrames"), o.Scalar("resumeFrames"), scheme)
	}
}

func TestTooLittleHeadroomOverflows(t *testing.T) {
	s := cctest.Star(5, 100*gbps, delay).Set("", "scheme", "none").Set("incast", "bytes", 300_000).Set("", "retransmitTimeout", 1e-3)
	o := run(t, setOnSwitches(setOnSwitches(s, "headroom", 5000), "pfcThreshold", 20_000))
	requireAllEnd(t, o)
	assert.Contains(t, o.Warnings[0], "headroom = 5kB is less than")
	assert.Positive(t, o.Scalar("dropsBufferFull"))
	assert.InDelta(t, 4*25_000-1518, o.Scalar("networkPeakQueue"), 4*1518, "each ingress port holds its threshold and its headroom")
}

func TestFramesWithoutARouteAreDropped(t *testing.T) {
	s := nodes(2, 3)
	for _, link := range [][2]int{{0, 2}, {2, 3}, {3, 4}, {4, 1}} {
		s.Connect(link[0], link[1], 100*gbps, us, "")
	}
	s.Set("", "retransmitTimeout", 100e-6)
	o := run(t, setOnPort(withFlows(s, "none", "0 1 14560B 10us"), 3, 1, "outages", "5us..50us"))
	requireAllEnd(t, o)
	assert.Equal(t, []float64{10, 10, 1}, []float64{o.Scalar("dropsNoRoute"), o.Scalar("packetsDropped"), o.Scalar("timeouts")})
}

func TestDelaysThatDifferGetTheirMean(t *testing.T) {
	s := withFlows(cctest.Star(2, 100*gbps, us), "none", "0 1 1kB 0s")
	even := run(t, s).Scalar("endTime")
	s.Nodes[0].Ports[0].Delay, s.Nodes[2].Ports[0].Delay = us/2, 3*us/2
	o := run(t, s)
	assert.Equal(t, even, o.Scalar("endTime"))
	assert.Contains(t, o.Warnings[0], "has delays of 500ns and 1.5us; both directions get their mean of 1us")
}
