package device

import (
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/prefetch"
)

// Class is one priority of a port: its egress queue, and in a switch the bytes
// that came in on this port and are still held.
type Class struct {
	Queue
	Queued         int32
	Held, Headroom int32
}

// Port is an egress port with eight queues. Masks have one bit per priority.
type Port struct {
	Waiting     uint8 // priorities that hold a frame
	Paused      uint8
	turn        uint8 // where the round robin goes on
	Scheduled   bool  // a departure is pending
	PFCDue      bool  // a pause frame may have to be sent
	down        bool
	wired       bool  // its frames go to link
	Shift       uint8 // of the dynamic threshold
	PauseWanted uint8 // priorities that the upstream node should hold back
	serializer  Serializer
	toPeer      tournament.Key // what the link adds to the key of a frame's end
	link        Link
	Peak        units.Bytes
	cc.Port
	Classes [8]Class

	Marking      cc.Marking
	Headroom     int32
	PauseTold    uint8 // the PauseWanted that the upstream node has been told of
	RefreshDue   bool
	RefreshAt    units.Time
	pausedUntil  [8]units.Time
	lossRate     float64
	PausesOnPort int64
	Delay        units.Time
	peerPort     int32
	Limit        int32 // of the data that it holds; 0 for none
	HeadersAhead int32 // that have overtaken its data in a row

	// Of a scheme with a queue discipline.
	Own     []Queue
	message *Packet // for the neighbour, not yet sent
}

// PortConfig describes a port.
type PortConfig struct {
	route.Link
	LossRate float64
	NICRate  units.BitRate // 0 unless it is below the link's
	Marking  cc.Marking
	Headroom units.Bytes // per lossless priority
	Shift    uint8
	Limit    units.Bytes
}

func (p *Port) init(index int, c PortConfig) {
	*p = Port{
		Port: cc.Port{Index: index, Rate: c.Rate}, serializer: NewSerializer(c.Rate), Delay: c.Delay, peerPort: c.PeerPort,
		lossRate: c.LossRate, Marking: c.Marking, Headroom: int32(c.Headroom), Shift: c.Shift, Limit: int32(c.Limit), RefreshAt: units.Never,
	}
}

// Enqueue makes a frame wait in a priority's queue.
func (p *Port) Enqueue(priority uint8, packet *Packet) {
	c := &p.Classes[priority&7]
	c.Push(packet)
	c.Queued += int32(packet.Size)
	p.Waiting |= 1 << (priority & 7)
	p.Queue += units.Bytes(packet.Size)
}

// Sendable returns the priorities that hold a frame and are not paused.
func (p *Port) Sendable() uint8 { return p.Waiting &^ p.Paused }

// inTurn picks the control queue first and the others in turn, among some that are ready.
func (p *Port) inTurn(ready uint8) uint8 {
	if ready >= 1<<ControlPriority {
		return ControlPriority
	}
	priority := (p.turn + uint8(bits.TrailingZeros8(bits.RotateLeft8(ready, -int(p.turn))))) & 7
	p.turn = priority + 1
	return priority
}

// Dequeue takes the next frame from the priorities in a mask, each of which must hold one.
func (p *Port) Dequeue(ready uint8) *Packet {
	priority := p.inTurn(ready)
	c := &p.Classes[priority&7]
	packet := c.Pop()
	c.Queued -= int32(packet.Size)
	p.Queue -= units.Bytes(packet.Size)
	if c.Len() == 0 {
		p.Waiting &^= 1 << priority
	} else if c.Len() >= queueLead {
		prefetch.Range(prefetch.Address(*c.At(queueLead - 1)), 2*prefetch.Line)
	}
	return packet
}

// Sending returns the bytes on the wire of the frame in progress.
func (p *Port) Sending(now units.Time) units.Bytes {
	if p.BusyUntil <= now {
		return 0
	}
	return p.Sent - p.LastSent
}

// SentBy returns the bytes sent up to a time, with part of the frame in progress.
func (p *Port) SentBy(at units.Time) float64 {
	return float64(p.Sent) - float64(max(0, p.BusyUntil-at))*float64(p.Rate)/units.BitPicosPerByte
}

// PauseDuration is in quanta of 512 bit times.
func (p *Port) PauseDuration(quanta uint16) units.Time {
	return p.Rate.TimeFor(64 * units.Bytes(quanta))
}

// NextExpiry returns when the first pause runs out.
func (p *Port) NextExpiry() units.Time {
	next := units.Never
	for mask := p.Paused; mask != 0; mask &= mask - 1 {
		next = min(next, p.pausedUntil[bits.TrailingZeros8(mask)])
	}
	return next
}

// Frames yields all frames that wait at the port.
func (p *Port) Frames(yield func(*Packet) bool) {
	for i := range len(p.Classes) + len(p.Own) {
		queue := &p.Classes[i&7].Queue
		if i >= len(p.Classes) {
			queue = &p.Own[i-len(p.Classes)]
		}
		for packet := range queue.All {
			if !yield(packet) {
				return
			}
		}
	}
}
