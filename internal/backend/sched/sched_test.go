package sched

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// mesh is a leaf-spine network of mixed delays, or with extra a graph that has no two sides.
func mesh(scheme string, extra bool, duration float64) *cctest.Scenario {
	s := cctest.NewScenario().Set("", "scheme", scheme).Set("poisson", "load", 0.7).Set("poisson", "sizes", "hadoop").Set("poisson", "duration", duration)
	for i := range 12 + 3 + 2 {
		s.Add(map[bool]fabric.NodeKind{true: fabric.Switch}[i >= 12])
	}
	for host := range 12 {
		s.Connect(host, 12+host/4, 100*units.Gbps, units.Time(host%3)*700*units.Nanosecond+300*units.Nanosecond, "")
	}
	for leaf := 12; leaf < 15; leaf++ {
		cctest.Assign(&s.Nodes[leaf].Params, "pfcThreshold", 30_000)
		s.Connect(leaf, 15, 100*units.Gbps, 2*units.Microsecond, "")
		s.Connect(leaf, 16, 100*units.Gbps, 2*units.Microsecond, "")
	}
	if extra {
		s.Connect(12, 13, 100*units.Gbps, units.Microsecond, "")
	}
	return s
}

func simulate(t require.TestingT, s *cctest.Scenario, threads int, between func(units.Time) bool) (*fabric.Results, map[string][]fabric.Sample) {
	network, err := fabric.New(&s.Setup, schemes.Builtin())
	require.NoError(t, err)
	samples := map[string][]fabric.Sample{}
	record := func(list ...fabric.Sample) {
		for _, sample := range list {
			name := network.Vectors[sample.Vector].Module + "." + network.Vectors[sample.Vector].Name
			samples[name] = append(samples[name], sample)
		}
	}
	scheduler := New(network, Options{Threads: threads, Limit: s.Limit, Between: between, Collect: func(list []fabric.Sample, _ []fabric.Notice) { record(list...) }})
	scheduler.shareFrom = 0 // or these small networks would stay on one thread
	ending, err := scheduler.Run()
	require.NoError(t, err)
	ending.Simulator = "reference"
	results := network.Finish(*ending, func(sample fabric.Sample) { record(sample) })
	scheduler.Drain()
	require.NoError(t, results.Err)
	return results, samples
}

func goOn(units.Time) bool { return true }

// The reference host has one heap and no windows, so it shares no logic with the scheduler.
func TestAnyNumberOfThreadsMatchesTheReferenceHost(t *testing.T) {
	for i, scheme := range schemes.Builtin().All() {
		scenario := func() *cctest.Scenario {
			s := mesh(scheme.Name, i%2 == 1, 100e-6).Set("incast", "bytes", 60_000).Set("", "tracedFlows", "1").Set("", "retransmitTimeout", 200e-6)
			cctest.Assign(&s.Nodes[12].Ports[4].Params, "sampled", true)
			cctest.Assign(&s.Nodes[14].Ports[5].Params, "outages", "40us..60us")
			cctest.Assign(&s.Nodes[3].Ports[0].Params, "lossRate", 0.002)
			if i%3 != 1 { // two hosts get a second link, and one loses its first for a while
				s.Connect(0, 13, 100*units.Gbps, units.Microsecond, "")
				s.Connect(9, 13, 25*units.Gbps, units.Microsecond, "")
				cctest.Assign(&s.Nodes[0].Ports[0].Params, "outages", "30us..70us")
				cctest.Assign(&s.Nodes[0].Ports[1].Params, "sampled", true)
			}
			s.Limit = units.Time(i%3) * 90 * units.Microsecond
			if i%4 == 0 {
				s.Warmup = 10 * units.Microsecond
				s.Set("", "measurementWindow", 2e-6)
			}
			return s
		}
		want, err := scenario().Run(schemes.Builtin())
		require.NoError(t, err)
		for _, threads := range []int{1, 2, 3, 8} {
			results, samples := simulate(t, scenario(), threads, goOn)
			require.Equal(t, want.Scalars, results.Scalars, "%s on %d threads", scheme.Name, threads)
			require.Equal(t, fmt.Sprint(want.Samples), fmt.Sprint(samples), "%s on %d threads", scheme.Name, threads) // as text, for NaN
		}
	}
}

func TestTheSteadyStateAllocatesNothing(t *testing.T) {
	for _, scheme := range schemes.Builtin().All() {
		s := mesh(scheme.Name, false, 1e-12).Set("permutation", "bytes", 1e9)
		var before, after runtime.MemStats
		results, _ := simulate(t, s, 1, func(now units.Time) bool {
			if now > 2*units.Millisecond && before.Mallocs == 0 {
				runtime.ReadMemStats(&before)
			} else if now > 4*units.Millisecond {
				runtime.ReadMemStats(&after)
			}
			return after.Mallocs == 0
		})
		// Only a pool that meets a new peak, and the deadlock check once a millisecond, may allocate.
		assert.Less(t, float64(after.Mallocs-before.Mallocs), results.Scalar("packetHops")/1000, scheme.Name)
	}
}

func TestMemoryDoesNotFollowTheMessagesThatHaveEnded(t *testing.T) {
	s := cctest.Star(32, 100*units.Gbps, units.Microsecond).Set("job", "bytes", 32).Set("job", "steps", 100).Set("job", "timeline", "")
	var heap []float64
	results, _ := simulate(t, s, 1, func(now units.Time) bool {
		if now > units.Time(1+10*len(heap))*units.Millisecond {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			heap = append(heap, float64(stats.HeapAlloc))
		}
		return true
	})
	require.EqualValues(t, 100*62*32, results.Scalar("jobMessages"))
	assert.Less(t, heap[1]-heap[0], 150e3, "1 B for each of the 150,000 messages between the two")
}
