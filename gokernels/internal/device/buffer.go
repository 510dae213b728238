package device

import (
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/units"
)

// BufferConfig describes a switch's shared buffer.
//
// Lossless priorities are limited per ingress port, by a fixed threshold or by
// a share of the free pool. What arrives after the pause goes into that port's
// headroom. A lossy queue may grow as long as the pool's free space.
type BufferConfig struct {
	Lossless     uint8 // mask of priorities
	Dynamic      bool
	Threshold    int32 // if fixed
	Reserve      int32 // per ingress port and priority, outside the pool
	ResumeOffset int32
	Pool         int32 // what is left after all headroom and guarantees
	Quanta       uint16
}

type buffer struct {
	BufferConfig
	poolUsed int32
	packets  int32
}

// limit returns how many bytes above its reserve an ingress port may hold.
func (b *buffer) limit(in *port) int32 {
	if b.Dynamic {
		return max(0, b.Pool-b.poolUsed) >> (in.shift & 31)
	}
	return b.Threshold
}

func (b *buffer) aboveReserve(held int32) int32 { return max(0, held-b.Reserve) }

func (b *buffer) hold(c *class, bytes int32) {
	if b.Dynamic {
		b.poolUsed += b.aboveReserve(c.held+bytes) - b.aboveReserve(c.held)
	}
	c.held += bytes
}

// admit accounts for a frame that must wait, and reports false if there is no room.
func (b *buffer) admit(in, egress *port, packet *Packet) bool {
	priority, size := packet.Priority&7, int32(packet.Size)
	if b.Lossless&(1<<priority) == 0 {
		if priority != ControlPriority {
			if egress.classes[priority].queued+size > b.Pool-b.poolUsed {
				return false
			}
			b.poolUsed += size
		}
		b.packets++
		return true
	}
	c := &in.classes[priority]
	switch {
	case b.aboveReserve(c.held+size) <= b.limit(in):
		b.hold(c, size)
	case c.headroom+size <= in.headroom:
		c.headroom += size
	default:
		return false
	}
	b.packets++
	if over := b.aboveReserve(c.held); (c.headroom > 0 || (over >= b.limit(in) && over > 0)) && in.pauseWanted&(1<<priority) == 0 {
		in.pauseWanted |= 1 << priority
		in.pfcDue = true
	}
	return true
}

// release accounts for a waiting frame that starts to leave.
func (b *buffer) release(in *port, packet *Packet) {
	priority, size := packet.Priority&7, int32(packet.Size)
	b.packets--
	if b.Lossless&(1<<priority) == 0 {
		if priority != ControlPriority {
			b.poolUsed -= size
		}
		return
	}
	c := &in.classes[priority]
	fromHeadroom := min(c.headroom, size)
	c.headroom -= fromHeadroom
	b.hold(c, fromHeadroom-size)
	if in.pauseWanted&(1<<priority) != 0 && c.headroom == 0 && b.mayResume(c.held, b.limit(in)) {
		in.pauseWanted &^= 1 << priority
		in.pfcDue = true
	}
}

func (b *buffer) mayResume(held, limit int32) bool {
	over := b.aboveReserve(held)
	return over == 0 || over+b.ResumeOffset <= limit
}

// Audit walks the queues, checks the accounts against them, and returns the payload that they hold.
func (s *Switch) Audit() (units.Bytes, error) {
	var payload units.Bytes
	var queued, accounted, packets int32
	for i := range s.ports {
		payload += s.ports[i].queuedPayload()
		for priority, c := range s.ports[i].classes {
			accounted += c.held + c.headroom
			for p := c.head; p != nil; p = p.next {
				packets++
				if s.buffer.Lossless&(1<<priority) != 0 {
					queued += int32(p.Size)
				}
			}
		}
	}
	if queued != accounted || packets != s.buffer.packets {
		return 0, fmt.Errorf("the queues hold %d frames and %d lossless bytes, but the accounts say %d and %d", packets, queued, s.buffer.packets, accounted)
	}
	return payload, nil
}
