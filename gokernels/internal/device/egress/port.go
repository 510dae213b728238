// Package egress holds the frames that wait at a port, and decides which leaves next: by a schedule of the classes, by the weight of
// trimmed headers, or under a scheme's queue discipline. It also marks and trims them.
package egress

import (
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// class is the queue of one priority.
type class struct {
	device.Queue
	bytes int32
}

// Port is a port with eight queues. Masks have one bit per priority.
type Port struct {
	device.Port
	Waiting uint8 // priorities that hold a frame
	turn    uint8 // where the round robin goes on
	// The switch's own: a departure is pending, and a pause frame may have to be sent.
	Scheduled, PauseDue bool

	marksOnArrival, marksOnDeparture bool
	Peak                             units.Bytes
	classes                          [8]class

	leastKmin    units.Bytes
	markings     *Markings
	credits      [8]int32 // under a Schedule
	Limit        int32    // of the data that it holds; 0 for none
	headersAhead int32    // that have overtaken its data in a row

	// Under a queue discipline.
	Own     []device.Queue
	message *device.Packet // for the neighbour, not yet sent
}

// Queued returns the bytes that wait in one priority.
func (p *Port) Queued(priority uint8) int32 { return p.classes[priority&7].bytes }

// Push makes a frame wait in a priority's queue.
func (p *Port) Push(priority uint8, packet *device.Packet) {
	p.classes[priority&7].Push(packet)
	p.add(priority, packet)
}

// PushFront is for a NIC's pause frame, which overtakes all but other pause frames.
func (p *Port) PushFront(packet *device.Packet) {
	p.Push(device.ControlPriority, packet)
	c := &p.classes[device.ControlPriority]
	for i := c.Len() - 1; i > 0 && (*c.At(i - 1)).Kind != device.Pause; i-- {
		*c.At(i), *c.At(i - 1) = *c.At(i - 1), packet
	}
}

func (p *Port) add(priority uint8, packet *device.Packet) {
	p.classes[priority&7].bytes += int32(packet.Size)
	p.Waiting |= 1 << (priority & 7)
	p.Queue += units.Bytes(packet.Size)
}

func (p *Port) remove(priority uint8, packet *device.Packet) {
	c := &p.classes[priority&7]
	c.bytes -= int32(packet.Size)
	p.Queue -= units.Bytes(packet.Size)
	if c.bytes == 0 {
		p.Waiting &^= 1 << (priority & 7)
	}
}

// NotePeak counts the present queue towards the longest.
func (p *Port) NotePeak() { p.Peak = max(p.Peak, p.Queue) }

// Sendable returns the priorities that hold a frame and are not paused.
func (p *Port) Sendable() uint8 { return p.Waiting &^ p.Paused }

// HasWork reports whether Dequeue could give a frame.
func (p *Port) HasWork() bool { return p.Sendable() != 0 || p.message != nil }

// nextPriority picks the control queue first and the others by round robin, among some that are ready.
func (p *Port) nextPriority(ready uint8) uint8 {
	if ready >= 1<<device.ControlPriority {
		return device.ControlPriority
	}
	priority := (p.turn + uint8(bits.TrailingZeros8(bits.RotateLeft8(ready, -int(p.turn))))) & 7
	p.turn = priority + 1
	return priority
}

// Pop takes the next frame from the priorities in a mask, each of which must hold one.
func (p *Port) Pop(ready uint8) *device.Packet {
	priority := p.nextPriority(ready)
	c := &p.classes[priority&7]
	packet := c.Pop()
	p.remove(priority, packet)
	c.ExpectNext()
	return packet
}

// Take takes the oldest frame of a priority, out of turn.
func (p *Port) Take(priority uint8) *device.Packet {
	turn := p.turn
	packet := p.Pop(1 << priority)
	p.turn = turn
	return packet
}

// Foremost returns the queue of the lowest priority that has frames, for a hint to the cache.
func (p *Port) Foremost() *device.Queue { return &p.classes[bits.TrailingZeros8(p.Waiting)&7].Queue }

// Frames yields all frames that wait at the port.
func (p *Port) Frames(yield func(*device.Packet) bool) {
	for i := range len(p.classes) + len(p.Own) {
		queue := &p.classes[i&7].Queue
		if i >= len(p.classes) {
			queue = &p.Own[i-len(p.classes)]
		}
		for packet := range queue.All {
			if !yield(packet) {
				return
			}
		}
	}
}
