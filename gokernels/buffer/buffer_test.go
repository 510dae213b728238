package buffer_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/buffer/abm"
	"github.com/fncc-sim/fncc/gokernels/buffer/buffertest"
	"github.com/fncc-sim/fncc/gokernels/buffer/dt"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const pool, long = 12 * units.MB, 2 * units.Millisecond

func onOwnPorts(count int) (queues []buffertest.Queue) {
	for port := range count {
		queues = append(queues, buffertest.Queue{Port: port, Class: 3})
	}
	return queues
}

func TestDynamicThresholdsGiveEachFullQueueItsShare(t *testing.T) {
	for _, c := range []struct {
		alpha  float64
		queues int
		each   float64 // alpha B / (1 + N alpha)
	}{{1, 1, 6e6}, {1, 3, 3e6}, {0.125, 8, 750e3}} {
		s := buffertest.NewSwitch(t, dt.Policy(), 8, pool, "alpha", c.alpha)
		s.Overload(long, onOwnPorts(c.queues)...)
		for _, q := range onOwnPorts(c.queues) {
			assert.InDelta(t, c.each, float64(s.Bytes(q)), 2*buffertest.FrameSize, "%+v", c)
		}
	}
}

func TestABMGivesAClassTheSameForAnyNumberOfQueues(t *testing.T) {
	for _, count := range []int{1, 3, 8} {
		s := buffertest.NewSwitch(t, abm.Policy(), 8, pool)
		s.Overload(long, onOwnPorts(count)...)
		for _, q := range onOwnPorts(count) {
			assert.InDelta(t, 6e6/float64(count), float64(s.Bytes(q)), 2*buffertest.FrameSize)
		}
	}
}

func TestTwoClassesThatHalveAPort(t *testing.T) {
	queues := []buffertest.Queue{{Class: 3}, {Class: 4}}
	for want, policy := range map[float64]buffer.Policy{3e6: abm.Policy(), 4e6: dt.Policy()} {
		s := buffertest.NewSwitch(t, policy, 1, pool, "alpha", 1)
		s.Overload(long, queues...)
		for _, q := range queues {
			assert.InEpsilon(t, want, float64(s.Bytes(q)), 0.01, policy.Name) // a period has 62 or 63 of its frames
		}
	}
}

func TestAClassHasItsOwnAlpha(t *testing.T) {
	s, small, large := buffertest.NewSwitch(t, dt.Policy(), 2, pool, "classAlphas", "4:2"), buffertest.Queue{Class: 3}, buffertest.Queue{Port: 1, Class: 4}
	s.Overload(long, small, large)
	assert.InDelta(t, 3e6, float64(s.Bytes(small)), 2*buffertest.FrameSize)
	assert.InDelta(t, 6e6, float64(s.Bytes(large)), 3*buffertest.FrameSize)
}

func TestABMLetsAFlowsFirstBDPIn(t *testing.T) {
	rule, q := buffertest.NewSwitch(t, abm.Policy(), 1, pool).Rule, buffer.Queue{Class: 3, Free: 1000}
	assert.EqualValues(t, 1_024_000, rule.Threshold(0, q, buffer.Frame{IsData: true, Offset: 124_999}))
	assert.EqualValues(t, 1000, rule.Threshold(0, q, buffer.Frame{IsData: true, Offset: 125_000}))
	assert.EqualValues(t, 1000, rule.Threshold(0, q, buffer.Frame{}))
}

// The expected values are measured with switch-mmu.cc of inet-tub/ns3-datacenter at 6ddb4a40, which got the same frames at the same times.
// One port is overloaded for 1 ms. Two more ports join, one of them with two classes, and the lengths are read 0.2 and 1 ms later.
func TestPoliciesAgreeWithNs3Datacenter(t *testing.T) {
	queues := []buffertest.Queue{{Class: 3}, {Port: 1, Class: 3}, {Port: 2, Class: 3}, {Port: 2, Class: 4}}
	for _, peer := range []struct {
		policy  buffer.Policy
		lengths [2][4]float64
		dropped int
	}{
		{dt.Policy(), [2][4]float64{{3500000, 2123000, 2126000, 2124000}, {2401000, 2398000, 2400000, 2399000}}, 65402},
		{abm.Policy(), [2][4]float64{{3500000, 1417000, 715000, 2109000}, {1715000, 1715000, 865000, 2553000}}, 68152},
	} {
		s := buffertest.NewSwitch(t, peer.policy, 3, pool)
		s.Overload(units.Millisecond, queues[0])
		for i, duration := range []units.Time{200 * units.Microsecond, 800 * units.Microsecond} {
			s.Overload(duration, queues...)
			for j, q := range queues {
				assert.InDelta(t, peer.lengths[i][j], float64(s.Bytes(q)), 2*buffertest.FrameSize, "%s, queue %d", peer.policy.Name, j)
			}
		}
		assert.InDelta(t, peer.dropped, s.Dropped, 4, peer.policy.Name)
	}
}
