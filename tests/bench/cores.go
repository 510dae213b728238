package main

import (
	"fmt"
	"time"

	"github.com/fncc-sim/fncc/gokernels/cctest"
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/schemes"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/backend/sched"
)

// claim is the time to take a portion of tasks: about that of moving a cache line between two cores.
const claim = 100 * time.Nanosecond

// estimateCores times every task of every window on one thread, and deals those times to more threads as the scheduler would.
func estimateCores() {
	cores := []int{2, 8, 32, 128}
	fmt.Printf("\nEstimated gain over one thread: FNCC, Hadoop at 50%%\n  %-8s %s\n", "cores", fmt.Sprintf("%8d", cores))
	for _, size := range []struct {
		k        int
		duration float64
	}{{8, 2e-3}, {16, 500e-6}, {32, 100e-6}} {
		s, hosts := cctest.NewScenario(), size.k*size.k*size.k/4
		for node := range hosts + size.k*size.k*5/4 {
			s.Add(map[bool]fabric.NodeKind{true: fabric.Switch}[node >= hosts])
		}
		for _, link := range fatTree(size.k) {
			s.Connect(link[0], link[1], 100*units.Gbps, 1500*units.Nanosecond, "")
		}
		s.Set("poisson", "load", 0.5).Set("poisson", "sizes", "hadoop").Set("poisson", "duration", size.duration)

		var windows [][]time.Duration
		scheduler := sched.New(must(fabric.New(&s.Setup, schemes.Builtin())), sched.Options{
			Collect: func([]fabric.Sample, []fabric.Notice) {},
			Meter:   func(tasks []time.Duration) { windows = append(windows, tasks) },
		})
		started := time.Now()
		must(scheduler.Run())
		whole := time.Since(started)

		serial, spans := whole, make([]time.Duration, len(cores))
		for _, tasks := range windows {
			alone := sched.Span(tasks, 1, 0)
			serial -= alone
			for i, threads := range cores {
				spans[i] += min(alone, sched.Span(tasks, threads, claim))
			}
		}
		gains := make([]float64, len(cores))
		for i, span := range spans {
			gains[i] = float64(whole) / float64(serial+span)
		}
		fmt.Printf("  k=%-6d %8.1f  %.1f%% of the time lies between windows\n", size.k, gains, 100*float64(serial)/float64(whole))
	}
}
