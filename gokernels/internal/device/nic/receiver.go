package nic

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/recovery"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/workload"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// inbound is the receiving side of a flow, from its first packet to its last.
type inbound struct {
	nic      *NIC // nil while the flow is closed for silence
	profile  *Profile
	part     cc.FlowReceiver // nil if the scheme has none
	stream   *stream         // nil for a flow of one message
	lastSeen units.Time
	wakeAt   units.Time
	id, hash uint32
	sender   route.Address
	service  device.Service
	marked   bool // since the latest ACK
	recovery.Inbound
	timer order.Timer[*inbound]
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
		in = &inbound{id: packet.Flow, hash: packet.Hash, service: packet.Service, profile: n.shared.Profiles[packet.Scheme]}
		in.timer.Value = in
		*home = in
		if c := n.shared.Connections.Find(packet.Flow); c != nil {
			c.continueAt(in)
		}
	} else if in.nic != nil { // its sender has moved it from another link
		in.nic.closeInbound(now, in)
	}
	in.nic = n
	in.sender = packet.Src
	in.lastSeen = now
	in.wakeAt = units.Never
	in.Reopen()
	in.marked = false
	n.sequence++
	n.receivers.Join(&in.timer, n.sequence)
	n.wakeReceiverBy(in, n.abandonAt(in))
	if in.part != nil { // it has lasted
		if in.stream.partAt == n {
			return in
		}
		in.part.Close(now)
	}
	receiver := n.schemeReceivers[packet.Scheme]
	if opener, ok := cc.Optional[cc.Opener](receiver); ok {
		in.part = opener.OpenFlow(now, inlet{in})
	} else if receiver != nil {
		in.part = receiver.Open(now)
	}
	return in
}

// homeOf returns where to keep the state of a packet's flow. If that is whole, it answers the packet and returns nil.
func (n *NIC) homeOf(now units.Time, packet *device.Packet) **inbound {
	s, profile, done, reply := n.shared, n.shared.Profiles[packet.Scheme], recovery.Inbound{}, recovery.WholeAck
	if c := s.Connections.Find(packet.Flow); c != nil {
		return &c.in
	} else if int(packet.Flow) >= len(s.inbound) {
		if m := n.messageForHere(packet.Flow); m != nil && m.Arrival == 0 {
			return &m.in
		}
	} else if flow := &s.Plan.Flows[packet.Flow]; flow.Arrival == 0 {
		return &s.inbound[packet.Flow]
	} else {
		done, reply = recovery.Inbound{Expected: profile.Packets(flow.Delivered), Delivered: flow.Delivered}, recovery.Ack
	}
	n.Counters.Discarded += units.Bytes(packet.Payload)
	packet.PSN = uint32(done.Expected-1) & device.PSNMask
	n.answer(now, profile, &done, done.Expected-1, packet, reply, 1, 0)
	return nil
}

func (n *NIC) receiveData(now units.Time, packet *device.Packet) {
	in := n.receiving(packet.Flow)
	if in == nil || in.nic != n {
		if in = n.inboundFor(now, packet); in == nil {
			return
		}
	}
	s, payload := in.profile, units.Bytes(packet.Payload)
	in.lastSeen = now
	in.sender = packet.Src
	marked := packet.Flags&device.Marked != 0
	in.marked = in.marked || marked

	number := device.Unwrap(packet.PSN, in.Expected)
	beyondGap := number > in.Expected
	kept, reply := s.Recovery.Accept(&s.Retries, now, &in.Inbound, number, packet)
	if kept {
		in.Deliver(number, packet)
		n.Counters.Delivered += payload
	} else {
		n.Counters.Discarded += payload
	}
	var flows uint16
	var echo uint8
	if in.part != nil {
		header := cc.Header{Label: packet.Label, Value: packet.Value}
		said := in.part.OnData(now, cc.Data{Payload: payload, Marked: marked, Repeated: !kept && in.Has(number), Header: header, Number: number})
		n.obeyReply(now, in, said)
		flows, echo = said.Flows, said.Echo
	}
	if beyondGap {
		n.noteGap(in, reply, packet)
	}
	isWhole := kept && in.Received == in.Total
	if in.stream != nil {
		isWhole = in.stream.endsMessage(in, number, kept)
	}
	if reply == recovery.NoAck && !isWhole {
		n.Out.Recycle(packet)
		return
	}
	if in.marked {
		n.Counters.MarksEchoed++
		packet.Flags |= device.Marked
		in.marked = false
	}
	n.answer(now, s, &in.Inbound, number, packet, reply, flows, echo)
	if isWhole {
		n.arrive(now, in)
	}
}

func (n *NIC) noteGap(in *inbound, reply recovery.AckType, packet *device.Packet) {
	n.Counters.OutOfOrder++
	if in.profile.FlagGaps && reply != recovery.NoAck {
		n.Counters.GapsFlagged++
		if in.marked {
			n.Counters.BothFlagged++
		}
		packet.Flags |= device.Marked
	}
}

func (n *NIC) receiveTrimmed(now units.Time, packet *device.Packet) {
	s := n.shared.Profiles[packet.Scheme]
	in := n.receiving(packet.Flow)
	if in == nil || in.nic != n {
		if in = n.inboundFor(now, packet); in == nil {
			return
		}
	}
	in.lastSeen = now
	number := device.Unwrap(packet.PSN, in.Expected)
	if reply := s.Recovery.AcceptTrimmed(&in.Inbound, number); reply == recovery.NoAck {
		n.Out.Recycle(packet)
	} else {
		n.answer(now, s, &in.Inbound, number, packet, reply, 0, 0)
	}
	if in.stream != nil && in.stream.endsMessage(in, number, false) {
		n.deliver(now, in)
	}
}

// answer turns a packet with some number into its ACK, which so echoes its telemetry, timestamp and entropy.
func (n *NIC) answer(now units.Time, s *Profile, in *recovery.Inbound, number int64, p *device.Packet, reply recovery.AckType, flows uint16, echo uint8) {
	if s.PriorityAcks {
		p.Priority = device.ControlPriority
	}
	if s.AckWords > 0 {
		in.Report(number, p)
	}
	in.Answer(p, reply)
	if s.Scheme.Needs.Echo {
		p.Label |= echo << recovery.EchoShift
	}
	p.Size = uint16(s.Ack)
	p.Src, p.Dst = p.Dst, p.Src
	p.Flows = flows
	p.Payload, p.Tag = 0, 0
	n.Counters.Answers++
	if reply == recovery.Nak {
		n.Counters.Naks++
	}
	n.sendAhead(now, p)
}

// closeInbound keeps what has arrived, in case the flow comes back.
func (n *NIC) closeInbound(now units.Time, in *inbound) {
	if in.part != nil {
		in.part.Close(now)
	}
	if in.stream == nil {
		n.shared.Flow(in.id).Delivered = in.Delivered
	}
	in.nic, in.part = nil, nil
	n.receivers.Leave(&in.timer)
	n.resetTimer()
}

// arrive ends a flow at its receiver, or some messages of a connection.
func (n *NIC) arrive(now units.Time, in *inbound) {
	if in.stream != nil {
		n.deliver(now, in)
		return
	}
	s := n.shared
	arrived := workload.Message{ID: in.id, Flow: s.Flow(in.id)}
	arrived.Arrival = now + n.host.Delay
	n.closeInbound(now, in)
	if int(in.id) < len(s.inbound) {
		s.inbound[in.id] = nil
	} else {
		m := s.Messages.find(in.id)
		m.in, arrived.Context = nil, m.context
	}
	if n.host.Delay == 0 {
		n.host.flowArrived(now, n, arrived)
	} else {
		later := arrived
		n.host.afterDelay(now, func(now units.Time) { n.host.flowArrived(now, n, later) })
	}
}

// abandonAt is when a silent flow's sender has used up its retries, so that
// the flow must no longer shrink the others' share.
func (n *NIC) abandonAt(in *inbound) units.Time {
	return min(units.Never, in.lastSeen+in.profile.Retries.Patience)
}

func (n *NIC) wakeReceiverBy(in *inbound, at units.Time) {
	if at < in.timer.At {
		n.receivers.Set(&in.timer, at)
		n.timerAt = min(n.timerAt, at)
	}
}

func (n *NIC) setReceiverTimer(now units.Time, in *inbound, at units.Time) {
	in.wakeAt = units.Never
	if at != 0 {
		in.wakeAt = device.MustLieAhead(now, at)
		n.wakeReceiverBy(in, in.wakeAt)
	}
}

func (n *NIC) obeyReply(now units.Time, in *inbound, reply cc.Reply) {
	if reply.Notify {
		n.sendAhead(now, n.Notification(in.service, in.id, in.hash, in.sender, n.address, reply.Value, 0))
	}
	n.setReceiverTimer(now, in, reply.WakeAt)
}

func (n *NIC) runReceiverTimers(now units.Time, in *inbound) {
	if in.wakeAt <= now {
		timed, ok := cc.Optional[cc.TimedReceiver](in.part)
		if !ok {
			panic("scheme " + in.profile.Scheme.Name + " set WakeAt, but its receiver has no OnTimer")
		}
		n.obeyReply(now, in, timed.OnTimer(now))
	}
	if n.abandonAt(in) <= now {
		n.closeInbound(now, in)
	} else {
		n.receivers.Set(&in.timer, min(in.wakeAt, n.abandonAt(in)))
	}
	if in.stream != nil {
		n.restIfIdle(in)
	}
}
