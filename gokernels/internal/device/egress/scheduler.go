package egress

import (
	"math/bits"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
)

// Schedule says how the classes share a port: the strict ones first, the highest foremost, and the rest by deficit
// weighted round robin (DWRR) in bytes. Control frames come before all.
type Schedule struct {
	Strict uint8    // mask
	Quanta [8]int32 // the bytes that each class gains on its turn
}

// NewSchedule gives the heaviest class one of the largest frames a turn, so that no class waits long.
func NewSchedule(strict uint8, weights [8]int32, largest int32) *Schedule {
	s, heaviest := &Schedule{Strict: strict | 1<<device.ControlPriority}, slices.Max(weights[:])
	for class, weight := range weights {
		s.Quanta[class] = weight * ((largest + heaviest - 1) / heaviest)
	}
	return s
}

// choose returns the class that sends next, among some that are ready. Under a Schedule a class sends while it has
// credit and may end in debt, so nobody needs the size of its next frame, which a queue discipline would not tell.
func (s *Schedule) choose(p *Port, ready uint8) uint8 {
	if s == nil {
		return p.nextPriority(ready)
	} else if strict := ready & s.Strict; strict != 0 {
		return uint8(bits.Len8(strict) - 1)
	}
	for class := (p.turn - 1) & 7; ; {
		if ready&(1<<class) != 0 && p.credits[class] > 0 {
			return class
		}
		class = p.nextPriority(ready)
		p.credits[class] += s.Quanta[class]
	}
}

// charge is for each frame that has been taken from a queue. A class that is now empty loses its credit, but not its debt.
func (s *Schedule) charge(p *Port, packet *device.Packet) {
	if class := packet.Priority & 7; s.Strict&(1<<class) == 0 {
		if p.credits[class] -= int32(packet.Size); p.Waiting&(1<<class) == 0 {
			p.credits[class] = min(p.credits[class], 0)
		}
	}
}
