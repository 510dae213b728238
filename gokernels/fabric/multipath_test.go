package fabric_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/jellyfish"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/wire"
)

func likeHtsim(s *cctest.Scenario) *cctest.Scenario {
	return s.Set("", "framing", "htsim").Set("", "payload", 4086)
}

func TestOfFortyFourPacketsAtOnceOneIsTrimmed(t *testing.T) {
	for senders, trims := range map[int]float64{43: 0, 44: 1} {
		var flows []string
		for i := range senders {
			flows = append(flows, fmt.Sprintf("%d %d 4086B 0s", i, senders))
		}
		o := run(t, setOnSwitches(likeHtsim(withFlows(chain(senders, 1, 100*gbps, 0), "nscc", flows...)), "queueLimit", 178_450))
		requireAllEnd(t, o)
		assert.Equal(t, []float64{trims, trims, trims, 0, 0},
			[]float64{o.Scalar("trims"), o.Scalar("naks"), o.Scalar("retransmissions"), o.Scalar("timeouts"), o.Scalar("packetsDropped")})
	}
}

func TestHeadersCannotStarveData(t *testing.T) {
	var flows []string
	for i := range 1000 { // each keeps a packet in flight, and their headers alone would fill the last link
		flows = append(flows, fmt.Sprintf("%d 20 2000B 0s", i%20))
	}
	s := withFlows(chain(20, 1, 10*gbps, 0), "nscc", flows...).Set("", "payload", 1000)
	s.Limit = 5 * units.Millisecond
	requireAllEnd(t, run(t, s))
}

func TestWithoutTrimmingALimitDrops(t *testing.T) {
	s := withFlows(chain(4, 1, 100*gbps, 0), "none", "0 4 1kB 0s", "1 4 1kB 0s", "2 4 1kB 0s", "3 4 1kB 0s").Set("", "payload", 1000)
	o := run(t, setOnSwitches(s, "queueLimit", 3*1062))
	requireAllEnd(t, o)
	assert.Equal(t, []float64{1, 1, 0}, []float64{o.Scalar("dropsBufferFull"), o.Scalar("timeouts"), o.Scalar("trims")})
	// The timeout is the round trip of 6,186.88 ns and two full queues of 254.88 ns.
	last := slices.MaxFunc(o.Flows(), func(a, b fabric.Flow) int { return int(a.Finish - b.Finish) })
	assert.EqualValues(t, 2*6_186_880+2*254_880, last.Finish)
}

func TestTimeoutsFollowTheRecoveryAndTheNetwork(t *testing.T) {
	for _, c := range []struct {
		recovery, pfc string
		want          float64 // in ms
	}{{"goBackN", "fixed", 67.11}, {"irn", "fixed", 67.11}, {"irn", "off", 0.1}, {"goBackN", "off", 2.69}, {"selective", "off", 2.69}} {
		s := setOnSwitches(withFlows(chain(1, 1, 100*gbps, 0), "none", "0 1 1B 0s").Set("", "recovery", c.recovery), "pfc", c.pfc)
		flow := run(t, setOnPort(s, 1, 0, "outages", "0s..50us")).Flows()[0]
		assert.InDelta(t, c.want, 1e3*flow.Finish.Seconds(), 0.011, c)
		flow = run(t, setOnPort(s, 1, 0, "outages", "0s..400ms")).Flows()[0]
		assert.Equal(t, fabric.Completed, flow.State, "shorter timeouts do not make it give up sooner: %v", c)
	}
}

func TestOnlyFlagGapsMakesReorderingLookLikeCongestion(t *testing.T) {
	for flag, want := range map[bool]int{false: 0, true: 1} {
		s, echoes := withFlows(chain(1, 1, 100*gbps, 0), "none", "0 1 20kB 0s").Set("", "flagGaps", flag), 0
		s.Tap = func(_ units.Time, node, _ int, frame *wire.Frame) {
			if node == 1 {
				echoes += int(frame.BECN & 1)
			}
		}
		o := run(t, setOnPort(s, 1, 0, "outages", "3300ns..3400ns"))
		assert.Equal(t, want, echoes)
		assert.EqualValues(t, 12, o.Scalar("packetsOutOfOrder"), "all but the first two of 14")
	}
}

func TestEveryBalancerUsesAllCoresAndLeavesOneThatFails(t *testing.T) {
	for _, b := range schemes.Builtin().Balancers() {
		var flows []string
		for i := range 80 {
			flows = append(flows, fmt.Sprintf("%d %d 100kB %dus", i%4, 12+i%3, 4*i))
		}
		s := withFlows(fatTree(4, 100*gbps, 100*gbps, inOrder), "nscc", flows...).Set("", "balancer", b.Name)
		before, after := map[int]int{}, map[int]int{}
		s.Tap = func(at units.Time, node, _ int, frame *wire.Frame) {
			if node >= 32 && frame.Payload > 0 {
				map[bool]map[int]int{true: before, false: after}[at < 155*us][node]++
			}
		}
		requireAllEnd(t, run(t, setOnPort(s, 32, 0, "outages", "150us..")))
		assert.Len(t, before, 4, b.Name)
		assert.Len(t, after, 3, b.Name)
	}
}

func TestFNCCsAcksFollowTheirPacketsWhenALeafMovesTheFlow(t *testing.T) {
	for _, balancer := range []string{"letflow", "conga", "conweave"} {
		s := withFlows(fatTree(4, 100*gbps, 100*gbps, inOrder), "fncc", "0 15 1MB 0s", "1 14 1MB 0s", "2 13 1MB 0s", "3 12 1MB 0s").
			Set("", "balancer", balancer).Set("", "recovery", "irn").Set(balancer, map[bool]string{true: "replySlack", false: "flowletGap"}[balancer == "conweave"], 0.2e-6)
		cores := map[[2]uint32]int{} // by flow and entropy
		checked := 0
		s.Tap = func(_ units.Time, node, _ int, frame *wire.Frame) {
			switch {
			case node < 32 || frame.Opcode == wire.ToLeaf:
			case frame.Payload > 0:
				cores[[2]uint32{frame.QP, uint32(frame.SourcePort)}] = node
			default:
				checked++
				require.Equal(t, cores[[2]uint32{frame.QP, uint32(frame.SourcePort)}], node)
			}
		}
		o := run(t, setOnSwitches(s, "pfc", "off"))
		requireAllEnd(t, o)
		assert.Greater(t, checked, 2700)
		assert.Positive(t, o.Scalar("reroutes"), balancer)
		if balancer == "conweave" {
			assert.Zero(t, o.Scalar("packetsOutOfOrder"))
			assert.Positive(t, o.Scalar("packetsHeld"))
		}
	}
}

func TestADeratedPortIsSlowInOneDirection(t *testing.T) {
	o := run(t, setOnPort(withFlows(chain(1, 1, 100*gbps, 0), "none", "0 1 1000kB 0s", "1 0 1000kB 1ms").Set("", "payload", 1000), 2, 0, "derate", 0.25))
	requireLossless(t, o)
	assert.InDelta(t, 4*86.56+6.2, 1e6*o.Flows()[0].Finish.Seconds(), 0.2)
	assert.InDelta(t, 1000+86.56+6.2, 1e6*o.Flows()[1].Finish.Seconds(), 0.2)
	assert.Equal(t, []float64{1, 1}, []float64{o.Slowdown(0), o.Slowdown(1)})
}

func TestUplinkImbalanceByHand(t *testing.T) {
	// Each leaf has two uplinks and uses one: its busiest has twice the mean.
	s := withFlows(fatTree(4, 100*gbps, 100*gbps, inOrder), "none", "0 15 1MB 0s")
	assert.InDelta(t, 1, run(t, s).Scalar("uplinkImbalance"), 1e-12)
}

func TestSymmetricShortestPathsFitFNCCOnALargeJellyfish(t *testing.T) {
	const switches, degree = 500, 6
	s := nodes(switches, switches)
	links, err := jellyfish.Links(switches, degree, 0)
	require.NoError(t, err)
	var flows []string
	for i := range switches {
		s.Connect(i, switches+i, 100*gbps, delay, "")
		flows = append(flows, fmt.Sprintf("%d %d 3kB 0s", i, (7*i+13)%switches))
	}
	for _, link := range links {
		s.Connect(switches+link[0], switches+link[1], 100*gbps, delay, "")
	}
	paths := pathTap{}
	s.Tap = paths.tap
	o := run(t, withFlows(s, "fncc", flows...).Set("", "routing", "symmetricShortest"))
	requireLossless(t, o)
	paths.requireSymmetric(t)
	assert.Contains(t, strings.Join(o.Warnings, ""), "PFC may deadlock")
	shortest := run(t, withFlows(s, "none", flows...).Set("", "routing", "ecmp"))
	for id := range uint32(switches) {
		assert.Equal(t, shortest.Path(id).Switches, o.Path(id).Switches)
	}
}
