// Package mmu keeps the accounts of a switch's shared buffer, and decides from them when PFC pauses a neighbour.
package mmu

import (
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Config describes the buffer.
//
// Lossless priorities are limited per ingress port, by a fixed threshold or by
// a share of the free pool. What arrives after the pause goes into that port's
// headroom. A lossy queue may grow as long as the pool's free space. A policy replaces these rules.
type Config struct {
	Lossless     uint8 // mask of priorities
	Dynamic      bool
	Thresholds   [8]int32 // by priority, if fixed
	Reserve      int32    // per ingress port and priority, outside the pool
	ResumeOffset int32
	Pool         int32 // what is left after all headroom and guarantees
	Timing       PauseTiming
	Pools        *Pools // nil without a policy
	Ports        []PortConfig
}

// PortConfig describes an ingress port.
type PortConfig struct {
	Headroom units.Bytes // per lossless priority
	Shift    uint8       // of the dynamic threshold
}

// Ingress is the account of what came in on one port and is still held. Masks have one bit per priority.
type Ingress struct {
	held     [8]int32
	shift    uint8
	wanted   uint8 // priorities that the upstream node should hold back
	room     int32 // of each headroom
	headroom [8]int32
	Pauser
	lent         int32       // more headroom, until the pause ends
	PeakHeadroom units.Bytes // of any priority
}

// Buffer is the shared buffer.
type Buffer struct {
	Config
	ingress  []Ingress
	poolUsed int32
	packets  int32
	pausing  int32 // ingress ports that want a pause
}

// New returns an empty buffer.
func New(c Config) Buffer {
	b := Buffer{Config: c, ingress: make([]Ingress, len(c.Ports))}
	for i, port := range c.Ports {
		b.ingress[i] = Ingress{shift: port.Shift, room: int32(port.Headroom), Pauser: NewPauser()}
	}
	return b
}

// IsPortLocal holds without a policy, since IsFarFromPause errs on the safe side while the accounts still have frames that have left other ports.
func (b *Buffer) IsPortLocal() bool { return b.Pools == nil }

// Ingress returns a port's account.
func (b *Buffer) Ingress(port int) *Ingress { return &b.ingress[port] }

// IsEmpty reports whether no frame waits.
func (b *Buffer) IsEmpty() bool { return b.packets == 0 }

// IsPausing reports whether any port wants its neighbour paused.
func (b *Buffer) IsPausing() bool { return b.pausing > 0 }

// ThresholdsMove reports whether a frame that does not wait may still pause or resume its ingress port, since other ports' traffic has moved the threshold.
// A policy sees every frame.
func (b *Buffer) ThresholdsMove() bool { return (b.Dynamic && b.poolUsed != 0) || b.Pools != nil }

func (b *Buffer) free() int32 { return b.Pool - b.poolUsed }

// Spare returns by how much a lossy queue may grow when one frame takes the place of another.
func (b *Buffer) Spare() int32 {
	if b.Pools != nil {
		return 0
	}
	return b.free()
}

// Swap accounts for that.
func (b *Buffer) Swap(out *egress.Port, packet *device.Packet, grown int32) {
	if p, size := b.Pools, units.Bytes(packet.Size); p != nil {
		p.holdLossy(out.Index, packet.Priority, p.cells(size)-p.cells(size-units.Bytes(grown)))
	} else {
		b.poolUsed += grown
	}
}

// limit returns how many bytes above its reserve an ingress port may hold, if so much of the pool is free.
func (b *Buffer) limit(in *Ingress, priority uint8, free int32) int32 {
	if b.Dynamic {
		return max(0, free) >> (in.shift & 31)
	}
	return b.Thresholds[priority&7]
}

func (b *Buffer) isLossless(packet *device.Packet) bool {
	return b.Lossless&(1<<(packet.Priority&7)) != 0
}

func (b *Buffer) aboveReserve(held int32) int32 { return max(0, held-b.Reserve) }

func (b *Buffer) hold(held *int32, bytes int32) {
	if b.Dynamic {
		b.poolUsed += b.aboveReserve(*held+bytes) - b.aboveReserve(*held)
	}
	*held += bytes
}

// IsFarFromPause reports whether a frame leaves its ingress port below the threshold.
func (b *Buffer) IsFarFromPause(in *Ingress, packet *device.Packet) bool {
	size := int32(packet.Size)
	return in.held[packet.Priority&7]+size-b.Reserve < b.limit(in, packet.Priority, b.free()-size)
}

// Admit accounts for a frame that must wait at a port. It reports whether there is room, and whether the ingress port now wants a new pause.
func (b *Buffer) Admit(now units.Time, out *egress.Port, packet *device.Packet) (admitted, pauses bool) {
	in := &b.ingress[packet.Ingress]
	if b.Pools != nil {
		return b.admitByPolicy(now, out, packet)
	} else if b.AdmitWithoutPause(in, out, packet) {
		return true, false
	} else if !b.isLossless(packet) {
		return false, false
	}
	priority, size := packet.Priority&7, int32(packet.Size)
	switch {
	case b.aboveReserve(in.held[priority]+size) <= b.limit(in, priority, b.free()):
		b.hold(&in.held[priority], size)
	case in.headroom[priority]+size <= in.room+in.lent:
		in.headroom[priority] += size
		in.PeakHeadroom = max(in.PeakHeadroom, units.Bytes(in.headroom[priority]))
	default:
		return false, false
	}
	b.packets++
	over := b.aboveReserve(in.held[priority])
	isFull := in.headroom[priority] > 0 || (over > 0 && over >= b.limit(in, priority, b.free()))
	return true, isFull && b.want(in, in.wanted|1<<priority)
}

// AdmitWithoutPause is the first rule of Admit. It changes nothing for a frame that has no room, or that is near a pause.
func (b *Buffer) AdmitWithoutPause(in *Ingress, out *egress.Port, packet *device.Packet) bool {
	switch size := int32(packet.Size); {
	case b.isLossless(packet):
		if !b.IsFarFromPause(in, packet) {
			return false
		}
		b.hold(&in.held[packet.Priority&7], size)
	case packet.Priority == device.ControlPriority:
	case out.Queued(packet.Priority)+size > b.free():
		return false
	default:
		b.poolUsed += size
	}
	b.packets++
	return true
}

// Release accounts for a waiting frame that starts to leave, and reports whether its ingress port now wants to resume.
func (b *Buffer) Release(now units.Time, out *egress.Port, packet *device.Packet) (resumes bool) {
	if b.Pools != nil {
		return b.releaseByPolicy(now, out, packet)
	}
	return b.ReleasePlain(packet)
}

// ReleasePlain is Release without a policy.
func (b *Buffer) ReleasePlain(packet *device.Packet) (resumes bool) {
	b.packets--
	switch in, size := &b.ingress[packet.Ingress], int32(packet.Size); {
	case !b.isLossless(packet):
		if packet.Priority != device.ControlPriority {
			b.poolUsed -= size
		}
	case in.wanted == 0: // so no headroom is in use
		b.hold(&in.held[packet.Priority&7], -size)
	default:
		return b.releasePaused(in, packet.Priority&7, size)
	}
	return false
}

func (b *Buffer) releasePaused(in *Ingress, priority uint8, size int32) (resumes bool) {
	fromHeadroom := min(in.headroom[priority], size)
	in.headroom[priority] -= fromHeadroom
	b.hold(&in.held[priority], fromHeadroom-size)
	return in.headroom[priority] == 0 && b.mayResume(in, priority, in.held[priority], b.free()) && b.want(in, in.wanted&^(1<<priority))
}

func (b *Buffer) mayResume(in *Ingress, priority uint8, held, free int32) bool {
	over := b.aboveReserve(held)
	return over == 0 || over+b.ResumeOffset <= b.limit(in, priority, free)
}

// want reports whether the priorities to pause are new.
func (b *Buffer) want(in *Ingress, wanted uint8) bool {
	before := in.wanted
	b.pausing += int32(min(wanted, 1)) - int32(min(before, 1))
	if in.wanted = wanted; wanted == 0 {
		in.lent = 0
	}
	return wanted != before
}

// Lend is for a frame that a balancer has held outside the accounts. It has had its place in the switch, and no pause
// could stop it, so it must not take the headroom of those that are still on the link.
func (b *Buffer) Lend(packet *device.Packet) {
	if in := &b.ingress[packet.Ingress]; in.wanted != 0 {
		size := units.Bytes(packet.Size)
		if b.Pools != nil {
			size = b.Pools.cells(size)
		}
		in.lent += int32(size)
	}
}

// StaysPaused reports whether some of a port's bytes in one priority would alone keep up its pause, if all else drained.
// It does not ask a policy, whose state a question may change.
func (b *Buffer) StaysPaused(port int, priority uint8, bytes int32) bool {
	in := &b.ingress[port]
	held := in.held[priority]
	return in.wanted&(1<<priority) != 0 && bytes > 0 && (bytes > held || bytes == held+in.headroom[priority] || (b.Pools == nil && !b.mayResume(in, priority, bytes, b.Pool)))
}

// Audit checks the accounts against the queues, and returns the payload that these hold.
func (b *Buffer) Audit(ports []egress.Port) (payload units.Bytes, err error) {
	var queued, accounted, packets int32
	for i := range ports {
		for priority, held := range b.ingress[i].held {
			accounted += held + b.ingress[i].headroom[priority]
		}
		for p := range ports[i].Frames {
			packets++
			payload += units.Bytes(p.Payload)
			if b.isLossless(p) {
				queued += int32(p.Size)
			}
		}
	}
	if queued != accounted || packets != b.packets {
		return 0, fmt.Errorf("the queues hold %d frames and %d lossless bytes, but the accounts say %d and %d", packets, queued, b.packets, accounted)
	}
	if b.Pools != nil {
		err = b.auditPools(ports)
	}
	return payload, err
}

// ResetPeaks starts them anew from the present use.
func (b *Buffer) ResetPeaks() {
	for port := range b.ingress {
		in := &b.ingress[port]
		in.PeakHeadroom = units.Bytes(slices.Max(in.headroom[:]))
		for class := 0; b.Pools != nil && class < len(in.headroom); class++ {
			in.PeakHeadroom = max(in.PeakHeadroom, b.Pools.accounts[port][class].headroom)
		}
	}
	if b.Pools != nil {
		b.Pools.Peak = b.Pools.Used
	}
}
