package mmu

import (
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/buffer"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Under a policy, Pools decides. An Ingress then only counts what it holds, all of it as held.

func (b *Buffer) admitByPolicy(now units.Time, out *egress.Port, packet *device.Packet) (admitted, pauses bool) {
	port, class := int(packet.Ingress), packet.Priority&7
	frame := buffer.Frame{Size: units.Bytes(packet.Size)}
	if packet.Kind == device.Data {
		frame.IsData, frame.Offset = true, units.Bytes(packet.PSN)*b.Pools.Payloads[packet.Scheme]
	}
	switch in := &b.ingress[port]; {
	case class == device.ControlPriority:
		admitted = true
	case !b.isLossless(packet):
		admitted = b.Pools.AdmitLossy(now, out.Index, class, frame)
	default:
		if admitted = b.Pools.admitLossless(now, port, class, frame, units.Bytes(in.room), units.Bytes(in.lent)); admitted {
			in.held[class] += int32(packet.Size)
		}
		headroom := b.Pools.accounts[port][class].headroom
		in.PeakHeadroom = max(in.PeakHeadroom, headroom)
		// A queue that lost its frame to a full headroom pool pauses too, unless it is empty and no departure could resume it.
		pauses = (headroom > 0 || (!admitted && in.held[class] > 0)) && b.want(in, in.wanted|1<<class)
	}
	if admitted {
		b.packets++
	}
	return admitted, pauses
}

func (b *Buffer) releaseByPolicy(now units.Time, out *egress.Port, packet *device.Packet) (resumes bool) {
	b.packets--
	port, class, size := int(packet.Ingress), packet.Priority&7, units.Bytes(packet.Size)
	switch in := &b.ingress[port]; {
	case b.isLossless(packet):
		in.held[class] -= int32(size)
		b.Pools.releaseLossless(now, port, class, size)
		return in.wanted&(1<<class) != 0 && b.Pools.mayResume(now, port, class, units.Bytes(b.ResumeOffset)) && b.want(in, in.wanted&^(1<<class))
	case class != device.ControlPriority:
		b.Pools.ReleaseLossy(now, out.Index, class, size)
	}
	return false
}

// auditPools checks their use against the frames that wait.
func (b *Buffer) auditPools(ports []egress.Port) error {
	p := b.Pools
	var queued, reserved units.Bytes
	for i := range ports {
		for packet := range ports[i].Frames {
			if packet.Priority != device.ControlPriority {
				queued += p.cells(units.Bytes(packet.Size))
			}
		}
		for class, a := range p.accounts[i] {
			if b.Lossless&(1<<class) != 0 {
				reserved += min(a.held, p.Reserve)
			}
		}
	}
	if used := p.Used.Shared + p.Used.Headroom + reserved; used != queued {
		return fmt.Errorf("the queues hold %d bytes, but the pools say %d", queued, used)
	}
	return nil
}
