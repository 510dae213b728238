// Package balancetest lets a test feed scripted events to a balancer's parts.
package balancetest

import (
	"math/rand/v2"
	"testing"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Parts starts a balancer in a leaf-spine network of 100 Gb/s and 1 µs. params holds names and values in turn.
func Parts(t testing.TB, b balance.Balancer, params ...any) balance.Parts {
	t.Helper()
	values, err := param.Resolve(b.Params, param.GivenOf(params...))
	var parts balance.Parts
	if err == nil {
		parts, err = b.New(values, balance.Network{BaseRTT: 8320 * units.Nanosecond, BDP: 104_000})
	}
	if err != nil {
		t.Fatal(err)
	}
	return parts
}

// Switch is a balance.Switch whose state the test sets. Each port starts one path to every leaf, whose entropy is the port's number.
type Switch struct {
	Queues     []units.Bytes // by port
	QueueLimit units.Bytes
	Source     *rand.Rand

	Reroutes int
	Answers  []balance.Message
	Released []uint32
	Timer    units.Time // 0 for none
}

// NewSwitch returns a switch with these queues.
func NewSwitch(queues ...units.Bytes) *Switch {
	return &Switch{Queues: queues, Source: rand.New(rand.NewPCG(1, 2))}
}

// Rand returns Source.
func (s *Switch) Rand() *rand.Rand { return s.Source }

// Ports counts Queues.
func (s *Switch) Ports() int { return len(s.Queues) }

// Rate is 100 Gb/s.
func (s *Switch) Rate(int) units.BitRate { return 100 * units.Gbps }

// Waiting reads Queues.
func (s *Switch) Waiting(port int) units.Bytes { return s.Queues[port] }

// Sending is 0.
func (s *Switch) Sending(int) units.Bytes { return 0 }

// Limit returns QueueLimit.
func (s *Switch) Limit(int) units.Bytes { return s.QueueLimit }

// CountReroute adds to Reroutes.
func (s *Switch) CountReroute() { s.Reroutes++ }

// Paths are two links long.
func (s *Switch) Paths(balance.Leaf) (paths []balance.Path) {
	for port := range s.Queues {
		paths = append(paths, balance.Path{Entropy: uint16(port), Port: port, Delay: 2 * units.Microsecond})
	}
	return paths
}

// Answer adds to Answers.
func (s *Switch) Answer(kind uint8, number uint32) {
	s.Answers = append(s.Answers, balance.Message{Kind: kind, Number: number})
}

// Release adds to Released.
func (s *Switch) Release(flow uint32) { s.Released = append(s.Released, flow) }

// WakeBy lowers Timer.
func (s *Switch) WakeBy(at units.Time) {
	if s.Timer == 0 || at < s.Timer {
		s.Timer = at
	}
}

// RunUntil fires a part's timers that are due by then.
func (s *Switch) RunUntil(now units.Time, part balance.Steerer) {
	for s.Timer != 0 && s.Timer <= now {
		at := s.Timer
		s.Timer = 0
		part.(balance.Timed).OnTimer(at)
	}
}
