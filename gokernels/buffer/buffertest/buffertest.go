// Package buffertest lets a test feed frames to a buffer policy, through the accounts of a real switch.
package buffertest

import (
	"slices"
	"testing"

	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/internal/device/mmu"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// FrameSize is that of all frames.
const FrameSize = 1000

// Queue names one class at one port.
type Queue struct {
	Port  int
	Class uint8
}

// Switch has ports of 100 Gb/s, a base RTT of 10 µs, and one pool that its lossy classes share.
type Switch struct {
	Now     units.Time
	Rule    buffer.Rule
	Dropped int
	pools   *mmu.Pools
	ports   int
	turns   []int
}

// NewSwitch starts a policy. params holds names and values in turn.
func NewSwitch(t testing.TB, policy buffer.Policy, ports int, pool units.Bytes, params ...any) *Switch {
	t.Helper()
	values, err := param.Resolve(policy.Params, param.GivenOf(params...))
	var rule buffer.Rule
	if err == nil {
		rule, err = policy.New(values, buffer.Switch{Rates: slices.Repeat([]units.BitRate{100 * units.Gbps}, ports), BaseRTT: 10 * units.Microsecond, BDP: 125_000})
	}
	if err != nil {
		t.Fatal(err)
	}
	return &Switch{Rule: rule, ports: ports, turns: make([]int, ports), pools: mmu.NewPools(mmu.PoolConfig{Rule: rule, Shared: pool, Lossy: pool, Cell: 1}, ports)}
}

// Bytes returns a queue's length.
func (s *Switch) Bytes(q Queue) units.Bytes { return s.pools.Held(q.Port, q.Class) }

// Arrive offers a queue a frame from late in a flow, and reports whether it was admitted.
func (s *Switch) Arrive(q Queue) bool {
	admitted := s.pools.AdmitLossy(s.Now, q.Port, q.Class, buffer.Frame{Size: FrameSize, IsData: true, Offset: units.MiB})
	if !admitted {
		s.Dropped++
	}
	return admitted
}

// Depart takes a frame from a queue, if it has one.
func (s *Switch) Depart(q Queue) bool {
	holds := s.Bytes(q) > 0
	if holds {
		s.pools.ReleaseLossy(s.Now, q.Port, q.Class, FrameSize)
	}
	return holds
}

// Overload offers each of some queues twice its port's rate for a time, while each port serves its classes in turn.
func (s *Switch) Overload(duration units.Time, queues ...Queue) {
	for end := s.Now + duration; s.Now < end; s.Now += (100 * units.Gbps).TimeFor(FrameSize) {
		for _, q := range slices.Concat(queues, queues) {
			s.Arrive(q)
		}
		for port := range s.ports {
			for range buffer.Classes {
				if s.turns[port]++; s.Depart(Queue{port, uint8(s.turns[port] % buffer.Classes)}) {
					break
				}
			}
		}
	}
}
