package nic

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// inbound is the receiving side of a flow, from its first packet to its last.
type inbound struct {
	nic        *NIC            // nil while the flow is closed for silence
	part       cc.FlowReceiver // nil if the scheme has none
	expected   int64           // the first packet that is missing
	received   int64
	total      int64 // 0 until the last packet has been kept
	delivered  units.Bytes
	lastSeen   units.Time
	wakeAt     units.Time
	nakAgainAt units.Time
	id, hash   uint32
	sender     route.Address
	marked     bool // since the latest ACK
	owesAck    bool // under Coalescing: when its gaps have closed
	unanswered units.Bytes
	unreported span // under Coalescing: holds the packets beyond a gap that no answer has shown
	timer      order.Seat[*inbound]
	early      order.FIFO[bool] // from expected on: whether the packet has been kept
}

func (in *inbound) has(packet int64) bool {
	ahead := packet - in.expected
	return ahead < 0 || (ahead < int64(in.early.Len()) && *in.early.At(int(ahead)))
}

// keep takes a packet in any order, and reports false if it has it already.
func (in *inbound) keep(packet int64) bool {
	if packet == in.expected && in.early.Len() == 0 {
		in.expected++
		return true
	} else if in.has(packet) {
		return false
	}
	for int64(in.early.Len()) <= packet-in.expected {
		in.early.Push(false)
	}
	*in.early.At(int(packet - in.expected)) = true
	for in.early.Len() > 0 && *in.early.At(0) {
		in.early.Pop()
		in.expected++
	}
	return true
}

// inboundFor returns the flow of a packet from its sender, opened at this NIC. If the flow is whole
// already, its last ACK was lost or late: then it turns the packet into that ACK, and returns nil.
func (n *NIC) inboundFor(now units.Time, packet *device.Packet) *inbound {
	in := n.receiving(packet.Flow)
	if in == nil {
		home := n.homeOf(now, packet)
		if home == nil {
			return nil
		}
		in = &inbound{id: packet.Flow, hash: packet.Hash}
		in.timer.Value = in
		*home = in
	} else if in.nic != nil { // its sender has moved it from another link
		in.nic.closeInbound(now, in)
	}
	in.nic = n
	in.sender = packet.Src
	in.lastSeen = now
	in.wakeAt, in.nakAgainAt = units.Never, 0
	in.marked = false
	n.tickets++
	n.receivers.Join(&in.timer, n.tickets)
	n.wakeReceiverBy(in, n.abandonAt(in))
	if opener, ok := n.receiver.(cc.Opener); ok {
		in.part = opener.OpenFlow(now, inlet{in})
	} else if n.receiver != nil {
		in.part = n.receiver.Open(now)
	}
	return in
}

// homeOf returns where to keep the state of a packet's flow. If that is whole, it answers the packet and returns nil.
func (n *NIC) homeOf(now units.Time, packet *device.Packet) **inbound {
	s, done, reply := n.shared, inbound{}, whole
	if int(packet.Flow) >= len(s.inbound) {
		if m := n.messageForHere(packet.Flow); m != nil && m.Arrival == 0 {
			return &m.in
		}
	} else if flow := &s.Plan.Flows[packet.Flow]; flow.Arrival == 0 {
		return &s.inbound[packet.Flow]
	} else {
		done, reply = inbound{expected: s.Packets(flow.Delivered), delivered: flow.Delivered}, ack
	}
	n.Counters.Discarded += units.Bytes(packet.Payload)
	packet.PSN = uint32(done.expected-1) & device.PSNMask
	n.answer(now, &done, done.expected-1, packet, reply, 1)
	return nil
}

func (n *NIC) receiveData(now units.Time, packet *device.Packet) {
	s, payload := n.shared, units.Bytes(packet.Payload)
	in := n.receiving(packet.Flow)
	if in == nil || in.nic != n {
		if in = n.inboundFor(now, packet); in == nil {
			return
		}
	}
	in.lastSeen = now
	in.sender = packet.Src
	marked := packet.Flags&device.Marked != 0
	in.marked = in.marked || marked

	number := device.Unwrap(packet.PSN, in.expected)
	beyondGap := number > in.expected
	kept, reply := s.Recovery.accept(s, now, in, number, packet)
	if kept {
		in.received++
		in.delivered += payload
		n.Counters.Delivered += payload
		if packet.Flags&device.Last != 0 {
			in.total = number + 1
		}
	} else {
		n.Counters.Discarded += payload
	}
	var flows uint16
	if in.part != nil {
		header := cc.Header{Label: packet.Label, Value: packet.Value}
		said := in.part.OnData(now, cc.Data{Payload: payload, Marked: marked, Repeated: !kept && in.has(number), Header: header, Number: number})
		n.obeyReply(now, in, said)
		flows = said.Flows
	}
	if beyondGap {
		n.noteGap(in, reply, packet)
	}
	isWhole := kept && in.received == in.total
	if reply == silence && !isWhole {
		n.Out.Recycle(packet)
		return
	}
	if in.marked {
		n.Counters.MarksEchoed++
		packet.Flags |= device.Marked
		in.marked = false
	}
	n.answer(now, in, number, packet, reply, flows)
	if isWhole {
		n.arrive(now, in)
	}
}

func (n *NIC) noteGap(in *inbound, reply answer, packet *device.Packet) {
	n.Counters.OutOfOrder++
	if n.shared.FlagGaps && reply != silence {
		if n.Counters.GapsFlagged++; in.marked {
			n.Counters.BothFlagged++
		}
		packet.Flags |= device.Marked
	}
}

// trimmedOnLastHop is the Label of the NAK for such a packet.
const trimmedOnLastHop = 1

func (n *NIC) receiveTrimmed(now units.Time, packet *device.Packet) {
	s := n.shared
	in := n.receiving(packet.Flow)
	if in == nil || in.nic != n {
		if in = n.inboundFor(now, packet); in == nil {
			return
		}
	}
	in.lastSeen = now
	number := device.Unwrap(packet.PSN, in.expected)
	if reply := s.Recovery.acceptTrimmed(s, now, in, number); reply == silence {
		n.Out.Recycle(packet)
	} else {
		n.answer(now, in, number, packet, reply, 0)
	}
}

// answer turns a packet with some number into its ACK, which so echoes its telemetry, timestamp and entropy.
func (n *NIC) answer(now units.Time, in *inbound, number int64, p *device.Packet, reply answer, flows uint16) {
	s, priority := n.shared, p.Priority
	if s.PriorityAcks {
		priority = device.ControlPriority
	}
	if s.AckWords > 0 {
		in.describe(number, p)
	}
	p.Frame(device.Ack, priority, s.Ack)
	p.Src, p.Dst = p.Dst, p.Src
	p.Value, p.Label = p.PSN, 0
	p.PSN = uint32(in.expected-1) & device.PSNMask // an ACK names the last packet that came in order, a NAK the next
	p.Flags &= device.Marked | device.LastHop
	switch reply {
	case whole:
		p.Flags |= device.AckRequest
	case sack:
		p.Label = isSack
	case nak:
		n.Counters.Naks++
		p.Kind, p.PSN = device.Nak, uint32(in.expected)&device.PSNMask
		if p.Flags&device.LastHop != 0 {
			p.Label = trimmedOnLastHop
		}
	}
	p.Flows = flows
	p.Payload, p.Tag = 0, 0
	p.Flags &^= device.LastHop
	n.Counters.Answers++
	n.sendAhead(now, p)
}

// closeInbound keeps what has arrived, in case the flow comes back.
func (n *NIC) closeInbound(now units.Time, in *inbound) {
	if in.part != nil {
		in.part.Close(now)
	}
	n.shared.Flow(in.id).Delivered = in.delivered
	in.nic, in.part = nil, nil
	n.receivers.Leave(&in.timer)
	n.resetTimer()
}

// arrive ends a flow at its receiver, and starts the flows that waited for it.
func (n *NIC) arrive(now units.Time, in *inbound) {
	plan := n.shared.Plan
	n.shared.Flow(in.id).Arrival = now
	if n.closeInbound(now, in); int(in.id) >= len(plan.Flows) {
		n.messageArrived(now, in.id)
		return
	}
	n.shared.inbound[in.id] = nil
	n.Notice(now, device.FlowArrived, n.port.Index, in.id, 0)
	for _, id := range plan.Successors[in.id] {
		if plan.Flows[id].Waits--; plan.Flows[id].Waits == 0 {
			n.host.open(now, id)
		}
	}
	if trigger, fires := plan.OnArrival[in.id]; fires {
		n.fire(now, trigger)
	}
}

// abandonAt is when a silent flow's sender has used up its retries, so that
// the flow must no longer shrink the others' share.
func (n *NIC) abandonAt(in *inbound) units.Time {
	return min(units.Never, in.lastSeen+n.shared.Patience)
}

func (n *NIC) wakeReceiverBy(in *inbound, at units.Time) {
	if at < in.timer.At {
		n.receivers.Set(&in.timer, at)
		n.timerAt = min(n.timerAt, at)
	}
}

func (n *NIC) setReceiverTimer(now units.Time, in *inbound, at units.Time) {
	if in.wakeAt = units.Never; at != 0 {
		in.wakeAt = device.MustLieAhead(now, at)
		n.wakeReceiverBy(in, in.wakeAt)
	}
}

func (n *NIC) obeyReply(now units.Time, in *inbound, reply cc.Reply) {
	if reply.Notify {
		n.sendAhead(now, n.Notification(in.id, in.hash, in.sender, n.address, reply.Value, 0))
	}
	n.setReceiverTimer(now, in, reply.WakeAt)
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
	} else {
		n.receivers.Set(&in.timer, min(in.wakeAt, n.abandonAt(in)))
	}
}
