package device

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// inbound is the receiving side of a flow, from its first packet to its last.
type inbound struct {
	part       cc.FlowReceiver // nil if the scheme has none
	expected   int64
	delivered  units.Bytes
	lastSeen   units.Time
	wakeAt     units.Time
	nakAgainAt units.Time
	id, hash   uint32
	sender     route.Address
	marked     bool // since the latest ACK
}

func (n *NIC) receiveData(now units.Time, packet *Packet) {
	s, payload := n.shared, units.Bytes(packet.Payload)
	in := s.inbound[packet.Flow]
	if in == nil {
		if flow := &s.Plan.Flows[packet.Flow]; flow.Arrival != 0 { // the last ACK was lost or late
			n.Counters.Discarded += payload
			n.answer(now, packet, Ack, s.Packets(flow.Delivered)-1, 1)
			return
		}
		in = n.openInbound(now, packet)
	}
	in.lastSeen = now
	marked := packet.Flags&Marked != 0
	in.marked = in.marked || marked
	var flows uint16
	if in.part != nil {
		reply := in.part.OnData(now, cc.Data{Payload: payload, Marked: marked})
		n.obeyReply(now, in, reply)
		flows = reply.Flows
	}
	kind, wanted, whole := Ack, packet.Flags&AckRequest != 0, false
	if number := unwrap(packet.PSN, in.expected); number == in.expected {
		in.expected, in.nakAgainAt, whole = in.expected+1, 0, packet.Flags&Last != 0
		in.delivered += payload
		n.Counters.Delivered += payload
	} else if n.Counters.Discarded += payload; number > in.expected {
		if kind, wanted = Nak, now >= in.nakAgainAt; wanted {
			in.nakAgainAt = now + s.NakInterval
		}
	}
	if !wanted {
		n.out.Recycle(packet)
		return
	}
	if in.marked {
		packet.Flags, in.marked = packet.Flags|Marked, false
	}
	if kind == Nak {
		n.answer(now, packet, Nak, in.expected, flows)
	} else {
		n.answer(now, packet, Ack, in.expected-1, flows)
	}
	if whole {
		n.arrive(now, in)
	}
}

// answer turns a data packet into its ACK, which so echoes its telemetry and timestamp.
func (n *NIC) answer(now units.Time, p *Packet, kind Kind, number int64, flows uint16) {
	p.Kind, p.Size, p.Payload, p.PSN, p.Flows = kind, uint16(n.shared.Ack), 0, uint32(number)&psnMask, flows
	p.Src, p.Dst, p.Tag = p.Dst, p.Src, 0
	p.Flags &= Marked
	if n.shared.PriorityAcks {
		p.Priority = ControlPriority
	}
	n.sendControl(now, p)
}

func (n *NIC) openInbound(now units.Time, packet *Packet) *inbound {
	s := n.shared
	delivered := s.Plan.Flows[packet.Flow].Delivered
	in := &inbound{
		id: packet.Flow, hash: packet.Hash, sender: packet.Src,
		delivered: delivered, expected: s.Packets(delivered), lastSeen: now, wakeAt: units.Never,
	}
	if n.receiver != nil {
		in.part = n.receiver.Open(now)
	}
	s.inbound[in.id], n.incoming = in, append(n.incoming, in)
	n.timerAt = min(n.timerAt, n.abandonAt(in))
	return in
}

func (n *NIC) closeInbound(now units.Time, in *inbound) {
	if in.part != nil {
		in.part.Close(now)
	}
	n.shared.Plan.Flows[in.id].Delivered, n.shared.inbound[in.id] = in.delivered, nil
	i := slices.Index(n.incoming, in)
	n.incoming = slices.Delete(n.incoming, i, i+1)
	n.resetTimer()
}

// arrive ends a flow at its receiver, and starts the flows that waited for it.
func (n *NIC) arrive(now units.Time, in *inbound) {
	plan := n.shared.Plan
	plan.Flows[in.id].Arrival = now
	n.closeInbound(now, in)
	n.notice(now, FlowArrived, 0, in.id, 0)
	for _, id := range plan.Successors[in.id] {
		if plan.Flows[id].Waits--; plan.Flows[id].Waits == 0 {
			n.open(now, id)
		}
	}
}

// abandonAt is when a silent flow's sender has used up its retries, so that
// the flow must no longer shrink the others' share.
func (n *NIC) abandonAt(in *inbound) units.Time {
	return min(units.Never, in.lastSeen+units.Time(n.shared.RetryLimit+1)*n.shared.Timeout)
}

func (n *NIC) obeyReply(now units.Time, in *inbound, reply cc.Reply) {
	if reply.Notify {
		n.sendControl(now, n.notification(in.id, in.hash, in.sender, n.address, reply.Value, 0))
	}
	if in.wakeAt = units.Never; reply.WakeAt != 0 {
		in.wakeAt = mustLieAhead(now, reply.WakeAt)
		n.timerAt = min(n.timerAt, in.wakeAt)
	}
}

func (n *NIC) runReceiverTimers(now units.Time, in *inbound) {
	if in.wakeAt <= now {
		timed, ok := in.part.(cc.TimedReceiver)
		if !ok {
			panic("scheme " + n.shared.Scheme.Name + " set WakeAt, but its receiver has no OnTimer")
		}
		n.obeyReply(now, in, timed.OnTimer(now))
	}
	if n.abandonAt(in) <= now {
		n.closeInbound(now, in)
	}
}
