package egress

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Trims reports whether a data packet that has no room loses only its payload.
func (q *Queues) Trims() bool { return q.config.HeaderWeight > 0 }

// MayTrim is Trims for one frame.
func (q *Queues) MayTrim(packet *device.Packet) bool {
	return q.Trims() && packet.Kind == device.Data && q.config.Trimmed&(1<<packet.Scheme) != 0 && q.config.Unlimited&(1<<packet.Priority) == 0
}

// HasRoom tests a port's limit. Data counts with the frame in progress, and the control queue has twice the limit to itself.
func (q *Queues) HasRoom(now units.Time, p *Port, priority uint8, size int32) bool {
	if p.Limit == 0 || q.config.Unlimited&(1<<priority) != 0 {
		return true
	}
	others := p.Queued(device.ControlPriority)
	if priority == device.ControlPriority {
		return others+size <= 2*p.Limit
	}
	for class := range device.Classes(q.config.Unlimited &^ (1 << device.ControlPriority)) {
		others += p.Queued(class)
	}
	return int32(p.Queue+max(0, p.Sending(now)-q.node.Shared.Gap))-others+size <= p.Limit
}

// ChooseVictim picks what to trim: a packet that has no room or, at random, the newest one that waits, whose place it then takes.
// Otherwise a flow whose packets always come at a full queue would lose them all. It returns that victim, and by how much the
// queue has grown, which is at most free.
func (q *Queues) ChooseVictim(now units.Time, p *Port, packet *device.Packet, free int32) (victim *device.Packet, grown int32) {
	c := &p.classes[packet.Priority&7]
	if last := c.Len() - 1; last >= 0 && q.MayTrim(*c.At(last)) && q.trimRNG.IntN(2) == 0 {
		newest := *c.At(last)
		if more := int32(packet.Size) - int32(newest.Size); more <= 0 || (q.HasRoom(now, p, packet.Priority, more) && more <= free) {
			q.MarkArrival(p, packet)
			*c.At(last) = packet
			p.add(packet.Priority, packet)
			p.remove(newest.Priority, newest)
			p.NotePeak()
			packet, grown = newest, more
		}
	}
	return packet, grown
}

// Trim cuts the payload from a packet.
func (q *Queues) Trim(p *Port, packet *device.Packet) {
	q.node.CountTrim(p.Index, packet)
	packet.Frame(device.Trimmed, device.ControlPriority, q.node.Shared.Schemes[packet.Scheme].Trimmed)
	packet.Payload = 0
	packet.Telemetry.Clear()
	packet.Flags = packet.Flags&device.Marked | device.Rewritten
}

// weighHeaders returns the priorities that may send. Were headers always first, enough senders could fill a link with them for ever.
func (q *Queues) weighHeaders(p *Port, ready uint8) uint8 {
	const control = 1 << device.ControlPriority
	if ready > control && p.headersAhead < q.config.HeaderWeight {
		p.headersAhead++
		return ready
	}
	p.headersAhead = 0
	if ready > control {
		return ready &^ control
	}
	return ready
}
