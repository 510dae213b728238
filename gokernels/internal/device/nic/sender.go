package nic

import (
	"fmt"
	"math"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const noWindow = math.MaxInt64

// queuePair is the sending side of a flow. It counts in packets.
type queuePair struct {
	nic      *NIC
	sender   cc.Sender
	next     int64 // to send, but for repeats under selective recovery
	acked    int64 // all packets before this one
	asked    int64 // packets up to the latest that requested an ACK
	highest  int64 // packets sent at least once
	total    int64
	window   units.Bytes
	bytes    units.Bytes
	arrived  units.Bytes // as ACKs have told
	rate     units.BitRate
	paceAt   units.Time // earliest start of the next packet
	lastAt   units.Time // start of the latest
	lastWire units.Bytes
	wakeAt   units.Time
	retryAt  units.Time
	stopAt   units.Time
	turn     order.Seat[*queuePair]
	timer    order.Seat[*queuePair]
	id, hash uint32
	dst      route.Address
	priority uint8
	retries  int
	observer cc.SendObserver
	deferred bool // the scheme's timers wait for the flow's next event
	bdp      units.Bytes
	pathBDP  units.Bytes

	stalledAt, retriedAt units.Time // while retries is above 0

	trace   *trace         // nil unless the flow is traced
	hooks   *hooks         // nil unless the scheme has any
	repairs *repairs       // of selective recovery
	gaps    *gaps          // of IRN
	entropy balance.Sender // nil unless the balancer has one
}

func (qp *queuePair) shownWindow() units.Bytes {
	if qp.window == noWindow {
		return 0
	}
	return qp.window
}

// payloadBefore returns the payload of the packets before a number.
func (qp *queuePair) payloadBefore(s *Shared, packet int64) units.Bytes {
	return min(qp.bytes, units.Bytes(packet)*s.Payload)
}

func (qp *queuePair) payloadOf(s *Shared, packet int64) units.Bytes {
	return min(s.Payload, qp.bytes-units.Bytes(packet)*s.Payload)
}

func (n *NIC) open(now units.Time, id uint32, way Way) {
	s := n.shared
	flow := s.Flow(id)
	flow.Start, flow.State = now, traffic.Running
	info, pathBDP := s.Describe(id)
	info.Bytes = flow.Bytes
	qp := &queuePair{
		sender: s.Parts.NewSender(info), total: s.Packets(flow.Bytes), bytes: flow.Bytes, bdp: info.BDP, pathBDP: pathBDP,
		wakeAt: units.Never, retryAt: units.Never, stopAt: units.Never, id: id, hash: way.Hash, dst: way.Dst, priority: flow.Priority,
	}
	if flow.Stop != 0 {
		qp.stopAt = flow.Stop
	}
	if first, traced := s.Traces[id]; traced {
		qp.trace = &trace{vector: first}
	}
	qp.observer, _ = qp.sender.(cc.SendObserver)
	if s.NewEntropy != nil {
		qp.entropy = s.NewEntropy(random.Stream(s.Seed, random.FlowEntropy, int(id)))
	}
	if int(id) < len(s.outbound) {
		s.outbound[id] = qp
	} else {
		s.Messages.find(id).qp = qp
	}
	s.Recovery.open(qp)
	n.attachHooks(qp)
	n.adopt(qp)
	n.decide(now, qp, qp.sender.Start(now))
}

// adopt makes a flow one of this NIC's.
func (n *NIC) adopt(qp *queuePair) {
	qp.nic = n
	qp.timer.Value = qp
	n.tickets++
	n.senders.Join(&qp.timer, n.tickets)
	qp.deferred = n.senders.Len() > crowd && n.mayDefer(qp)
	n.wakeSenderBy(qp, qp.nextTimer())
	n.rate += qp.rate
	n.window += qp.shownWindow()
	if n.ranks != nil {
		n.ranks.add(qp, n.takeLabel())
	} else {
		n.turns.add(qp, n.tickets)
	}
}

// release undoes adopt.
func (n *NIC) release(now units.Time, qp *queuePair) {
	n.senders.Leave(&qp.timer)
	n.rate -= qp.rate
	n.window -= qp.shownWindow()
	if n.ranks != nil {
		n.ranks.set(now, qp, units.Never, 0)
		n.returnLabel(qp.hooks.lane.label)
	} else {
		n.turns.remove(qp)
	}
	n.resetTimer()
	n.planSend(now)
}

func (n *NIC) close(now units.Time, qp *queuePair, state traffic.State, notice device.NoticeKind) {
	flow := n.shared.Flow(qp.id)
	flow.Finish, flow.State = now, state
	flow.Bytes = qp.bytes
	n.release(now, qp)
	if int(qp.id) >= len(n.shared.outbound) {
		n.messageEnded(now, qp.id)
		return
	}
	n.shared.outbound[qp.id] = nil
	n.Notice(now, notice, n.port.Index, qp.id, 0)
	if trigger, fires := n.shared.Plan.OnCompletion[qp.id]; fires && state == traffic.Completed {
		n.fire(now, trigger)
	}
}

// decide applies a scheme's decision, traces it, and lets the flow send if it now may.
func (n *NIC) decide(now units.Time, qp *queuePair, limit cc.Limit) {
	n.apply(now, qp, limit)
	if qp.trace != nil {
		n.traceDecision(now, qp)
	}
	n.sendSoon(now, n.updateReady(now, qp))
}

func (n *NIC) apply(now units.Time, qp *queuePair, limit cc.Limit) {
	s, line := n.shared, n.lineRate
	if limit.Rate < 0 || limit.Window < 0 {
		panic(fmt.Sprintf("scheme %s set a negative window or rate for flow %d: %+v", s.Scheme.Name, qp.id, limit))
	}
	if limit.Rate == 0 || limit.Rate > line {
		limit.Rate = line
	}
	if limit.Rate != qp.rate {
		n.rate += limit.Rate - qp.rate
		qp.rate = limit.Rate
		if s.Scheme.Repace {
			n.pace(qp)
		}
	}
	switch s.Window {
	case NoWindow:
		limit.Window = 0
	case FixedWindow:
		limit.Window = qp.bdp
	case ScaledWindow:
		limit.Window = max(1, units.Bytes(float64(qp.bdp)*float64(qp.rate)/float64(line)))
	}
	n.window += limit.Window - qp.shownWindow()
	if qp.window = limit.Window; qp.window == 0 {
		qp.window = noWindow
	}
	if qp.wakeAt = units.Never; limit.WakeAt != 0 {
		qp.wakeAt = device.MustLieAhead(now, limit.WakeAt)
		n.wakeSenderBy(qp, qp.nextTimer())
	}
}

func (n *NIC) pace(qp *queuePair) {
	if qp.paceAt = qp.lastAt; qp.rate < n.lineRate && n.shared.Pacing {
		qp.paceAt = min(qp.lastAt+qp.rate.TimeFor(qp.lastWire), units.Never-1)
	}
}

// updateReady notes when the flow may send, and returns that time unless a pause holds it.
func (n *NIC) updateReady(now units.Time, qp *queuePair) units.Time {
	at := qp.paceAt
	packet, ok := n.shared.Recovery.peek(n.shared, qp)
	if !ok {
		at = units.Never
	}
	if n.ranks != nil {
		at = n.rank(now, qp, packet, at)
	} else {
		n.turns.set(qp, at)
	}
	if n.port.Paused&(1<<(qp.priority&7)) != 0 {
		return units.Never
	}
	return at
}

func (n *NIC) sendData(now units.Time, qp *queuePair) {
	s := n.shared
	n.catchUp(now, qp)
	if now >= qp.stopAt {
		qp.stopAt = units.Never
		qp.total = min(qp.total, qp.highest+1)
		qp.bytes = qp.payloadBefore(s, qp.total)
	}
	number, asks := s.Recovery.take(s, now, qp)
	payload := qp.payloadOf(s, number)
	p := n.Out.NewPacket()
	p.Frame(device.Data, qp.priority, s.Data(payload))
	p.Route(qp.id, qp.hash, n.address, qp.dst)
	p.Payload = uint16(payload)
	p.PSN = uint32(number) & device.PSNMask
	if s.Scheme.Timestamps {
		p.SentAt = now
	}
	if number == 0 {
		p.Flags = device.First
	}
	if number+1 == qp.total {
		p.Flags |= device.Last
	}
	if asks {
		p.Flags |= device.AckRequest
	}
	if qp.trace != nil {
		qp.trace.sent(now, number)
	}
	if s.Balanced {
		n.balance(now, qp, p)
	}
	if qp.hooks != nil {
		n.emit(now, qp, number, p)
	}
	if number < qp.highest {
		n.Counters.Retransmissions++
	} else {
		qp.highest = number + 1
		n.Counters.NewPackets++
		if s.Scheme.Needs.AckEvery != 0 { // its ACKs are too rare to show a throughput
			n.progress += payload
		}
	}
	n.wakeSenderBy(qp, qp.retryAt)
	n.Counters.Sent += payload
	qp.lastAt = now
	qp.lastWire = units.Bytes(p.Size) + s.Gap
	n.start(now, p)
	if qp.observer != nil {
		n.apply(now, qp, qp.observer.OnSend(now, qp.lastWire))
	}
	n.pace(qp)
	n.updateReady(now, qp)
}

func (n *NIC) receiveFeedback(now units.Time, qp *queuePair, packet *device.Packet) {
	s := n.shared
	n.catchUp(now, qp)
	if packet.Kind == device.Notify {
		if s.ReactionDelay > 0 {
			n.delayReaction(now, packet)
		} else {
			n.notify(now, qp, packet)
		}
		return
	}
	arrived, what := s.Recovery.acknowledge(s, now, qp, packet)
	if qp.entropy != nil && what != stale {
		qp.echo(now, packet, what)
	}
	switch what {
	case stale:
		n.sendSoon(now, n.updateReady(now, qp)) // its map may have shown the packet that the flow waited for
		return
	case trimmed:
		qp.retries = 0 // the path works
		loss := cc.Loss{Payload: qp.payloadOf(s, device.Unwrap(packet.Value, qp.next)), Trimmed: true, RTT: now - packet.SentAt}
		n.reportPacketLoss(now, qp, loss, true)
		return
	}
	if qp.trace != nil {
		n.traceRoundTrip(now, qp.trace, qp.acked, packet.Kind == device.Ack)
	}
	ack := &n.ack
	ack.Acked = arrived
	ack.New = arrived - qp.arrived
	qp.arrived = arrived
	if s.Scheme.Needs.AckEvery == 0 {
		n.progress += ack.New
	}
	if qp.acked == qp.total {
		n.close(now, qp, traffic.Completed, device.FlowCompleted)
		return
	}
	if ack.New > 0 {
		qp.retries = 0
	}
	n.wakeSenderBy(qp, qp.retryAt)
	if what == gap {
		n.reportLoss(now, qp, false)
	}
	ack.Next = qp.payloadBefore(s, qp.next)
	ack.Marked = packet.Flags&device.Marked != 0
	ack.Flows = packet.Flows
	ack.Telemetry = n.telemetryOf(packet)
	if s.Scheme.Timestamps {
		ack.RTT = now - packet.SentAt
	}
	if ack.Marked && s.ReactionDelay > 0 {
		ack.Marked = false
		n.delayReaction(now, packet)
	}
	n.decide(now, qp, qp.sender.OnAck(now, ack))
}

// telemetryOf keeps a scheme away from the records that a bare packet lacks.
func (n *NIC) telemetryOf(packet *device.Packet) *telemetry.Stack {
	if n.shared.Slots == 0 {
		return &n.noRecords
	}
	return &packet.Telemetry
}

func (n *NIC) notify(now units.Time, qp *queuePair, packet *device.Packet) {
	if notified, ok := qp.sender.(cc.Notified); ok {
		n.decide(now, qp, notified.OnNotify(now, cc.Notification{Value: packet.Value, Origin: packet.Origin}))
	}
}

// reportPacketLoss tells the scheme of one packet. One that does not count them hears only of the news, as of any loss.
func (n *NIC) reportPacketLoss(now units.Time, qp *queuePair, loss cc.Loss, isNews bool) {
	if observer, ok := qp.sender.(cc.PacketLossObserver); ok && qp.repairs != nil {
		n.decide(now, qp, observer.OnPacketLoss(now, loss))
	} else if isNews {
		n.reportLoss(now, qp, !loss.Trimmed)
	} else {
		n.sendSoon(now, n.updateReady(now, qp))
	}
}

func (n *NIC) reportLoss(now units.Time, qp *queuePair, timeout bool) {
	if observer, ok := qp.sender.(cc.LossObserver); ok {
		n.decide(now, qp, observer.OnLoss(now, timeout))
	}
	n.sendSoon(now, n.updateReady(now, qp))
}
