package nic

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/recovery"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// hooks is what a flow has under a scheme with headers, control packets or a discipline.
type hooks struct {
	ranking
	driven  cc.Driven  // nil if the sender is not
	emitter cc.Emitter // likewise
}

func (n *NIC) attachHooks(qp *queuePair) {
	driven, isDriven := cc.Optional[cc.Driven](qp.sender)
	emitter, emits := cc.Optional[cc.Emitter](qp.sender)
	if emits && !qp.profile.hasHooks() {
		panic("scheme " + qp.profile.Scheme.Name + " has a Driven sender or an Emitter, but Needs no DataHeader or ControlHeader")
	} else if n.ranks != nil {
		qp.hooks = &hooks{driven: driven, emitter: emitter}
	}
	if isDriven {
		qp.nic = n
		driven.Attach(outlet{qp})
	}
}

func (n *NIC) labeler(qp *queuePair) cc.Labeler {
	if n.shared.Ruler != &qp.profile.Profile {
		return nil
	}
	labeler, _ := cc.Optional[cc.Labeler](n.queues.Discipline.Part)
	return labeler
}

func (n *NIC) takeLabel(qp *queuePair) uint8 {
	if labeler := n.labeler(qp); labeler != nil {
		return labeler.TakeLabel()
	}
	return 0
}

func (n *NIC) returnLabel(qp *queuePair) {
	if labeler := n.labeler(qp); labeler != nil {
		labeler.ReturnLabel(qp.hooks.lane.label)
	}
}

func (n *NIC) hold(_ units.Time, label uint8, held bool) { n.ranks.hold(label, held) }

// rank asks a flow's gate about a packet that could leave at some time, and returns when it may.
func (n *NIC) rank(now units.Time, qp *queuePair, packet int64, at units.Time) units.Time {
	var rank int64
	if driven := qp.hooks.driven; driven != nil {
		open := false
		if at != units.Never {
			open, rank = driven.Gate(packet)
		}
		// A flow that waits for its own NIC is not timed, and one that waits for its receiver always is.
		if open {
			qp.RetryAt = units.Never
		} else if at = units.Never; qp.RetryAt == units.Never {
			qp.RetryAt = now + qp.Timeout
			n.wakeSenderBy(qp, qp.RetryAt)
		}
	}
	n.ranks.set(now, qp, at, rank)
	return at
}

// fit cuts a value to what a header of some size has room for.
func fit(value uint32, header units.Bytes) uint32 {
	return value & uint32(1<<(8*max(0, header-1))-1)
}

func (n *NIC) emit(now units.Time, qp *queuePair, number int64, p *device.Packet) {
	needs, header := &qp.profile.Scheme.Needs, cc.Header{Label: qp.hooks.lane.label}
	if qp.hooks.emitter != nil {
		header = qp.hooks.emitter.Emit(now, number)
	}
	if qp.hooks.driven != nil {
		qp.RetryAt = units.Never
	}
	if needs.DataHeader > 0 {
		p.Label, p.Value = header.Label, fit(header.Value, needs.DataHeader)
	}
}

func (n *NIC) sendRanked(now units.Time) {
	packet, askAt := n.queues.Dequeue(now, n.port)
	if d := n.queues.Discipline; d != nil {
		n.askAt = askAt
		n.timerAt = min(n.timerAt, d.TimerAt)
	}
	if packet != nil {
		n.start(now, packet)
	} else if qp := n.ranks.pick(now); qp != nil {
		n.sendData(now, qp)
	}
}

// nextRanked returns when sendRanked could next send.
func (n *NIC) nextRanked() units.Time {
	if n.port.HasWork() {
		return min(n.askAt, n.ranks.earliest())
	}
	return n.ranks.earliest()
}

// sendControl only queues the packet, since the NIC may be about to start another.
func (n *NIC) sendControl(c cc.Control, service device.Service, flow, hash uint32, dst route.Address, flags device.Flags) {
	s, now, p := n.shared.Profiles[service.Scheme], n.Last, n.Out.NewPacket()
	if s.Scheme.Needs.ControlHeader == 0 {
		panic("scheme " + s.Scheme.Name + " sends a Control packet, but Needs no ControlHeader")
	}
	p.Frame(device.Control, device.ControlPriority, s.Control)
	p.Route(service, flow, hash, n.address, dst)
	p.Label, p.Value = c.Kind, fit(c.Value, s.Scheme.Needs.ControlHeader)
	p.PSN = c.Number & device.PSNMask
	p.Flags = flags
	p.Ingress = 0
	if c.Queued {
		p.Priority = service.Class
	}
	n.Counters.ControlSent++
	if d := n.queues.Discipline; !n.queues.Enqueue(now, n.port, p) {
		d.Refuse(now, n.port, p)
		return
	} else if d != nil {
		n.timerAt = min(n.timerAt, d.TimerAt)
	}
	n.ask(now, n.port)
}

func (n *NIC) receiveControl(now units.Time, packet *device.Packet) {
	c := cc.Control{
		Kind: packet.Label, Number: packet.PSN, Value: packet.Value,
		Queued: packet.Priority != device.ControlPriority, Opens: packet.Flags&device.AckRequest != 0,
	}
	if packet.Flags&device.ToReceiver == 0 {
		if qp := n.sending(packet.Flow); qp != nil && qp.hooks.driven != nil {
			qp.nic.decide(now, qp, qp.hooks.driven.OnControl(now, c))
		} else if qp != nil {
			n.Counters.Miss(device.ControlToSender, packet.Scheme)
		}
		n.Out.Recycle(packet)
		return
	}
	in := n.receiving(packet.Flow)
	if c.Opens && (in == nil || in.nic != n) {
		if in = n.inboundFor(now, packet); in == nil {
			return
		}
	}
	if in != nil && in.nic == n {
		in.lastSeen = now
		in.sender = packet.Src
		if receiver, ok := cc.Optional[cc.ControlReceiver](in.part); ok {
			n.obeyReply(now, in, receiver.OnControl(now, c))
		} else if !c.Opens {
			n.Counters.Miss(device.ControlToReceiver, packet.Scheme)
		}
		if in.stream != nil {
			n.restIfIdle(in)
		}
	}
	n.Out.Recycle(packet)
}

// outlet is a flow as its Driven sender sees it.
type outlet struct{ qp *queuePair }

func (o outlet) Count(counter int, amount int64) {
	o.qp.nic.Counters.Named[o.qp.profile.FirstCounter+counter] += amount
}

func (o outlet) Send(c cc.Control) {
	flags := device.ToReceiver
	if c.Opens {
		flags |= device.AckRequest
	}
	o.qp.nic.sendControl(c, o.qp.service, o.qp.id, o.qp.hash, o.qp.dst, flags)
}

func (o outlet) Left() int64 { return o.qp.recovery.Left() }

func (o outlet) Resend(first, count int64) int64 {
	scheme := &o.qp.profile.Scheme
	if !scheme.Needs.OwnRepair {
		panic("scheme " + scheme.Name + " calls Resend without declaring OwnRepair")
	}
	return o.qp.recovery.(recovery.Resender).Resend(first, count)
}

func (o outlet) KeepAlive() {
	o.qp.ResetRetries()
	o.qp.RetryAt = units.Never // rank sets it anew
}

// inlet is a flow as its receiver sees it.
type inlet struct{ in *inbound }

func (i inlet) Count(counter int, amount int64) {
	i.in.nic.Counters.Named[i.in.profile.FirstCounter+counter] += amount
}

func (i inlet) Flow() cc.Flow {
	flow, _ := i.in.nic.shared.Describe(i.in.id)
	flow.Seed = random.Hash(flow.Seed, random.SchemeReceiver, 0)
	if i.in.stream != nil {
		flow.First = i.in.stream.wholePackets
	}
	return flow
}

func (i inlet) LineRate() units.BitRate { return i.in.nic.lineRate }

func (i inlet) Sender() uint32 { return uint32(i.in.sender) }

func (i inlet) Send(c cc.Control) {
	i.in.nic.sendControl(c, i.in.service, i.in.id, i.in.hash, i.in.sender, 0)
}

func (i inlet) Received() int64 { return i.in.Received }

func (i inlet) Missing(below int64) (first, count int64) { return i.in.Missing(below) }

func (i inlet) WakeAt(at units.Time) { i.in.nic.setReceiverTimer(i.in.nic.Last, i.in, at) }
