package nic

import (
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/recovery"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// queuePair is the sending side of a flow.
type queuePair struct {
	nic      *NIC
	profile  *Profile
	sender   cc.Sender
	recovery recovery.Sender
	recovery.Flow
	arrived   units.Bytes // as ACKs have told
	rate      units.BitRate
	paceAt    units.Time // earliest start of the next packet
	lastWire  units.Bytes
	wakeAt    units.Time
	stopAt    units.Time
	turn      order.Timer[*queuePair]
	timer     order.Timer[*queuePair]
	id, hash  uint32
	dst       route.Address
	service   device.Service
	deferred  bool // the scheme's timers wait for the flow's next event
	observer  cc.SendObserver
	bdp       units.Bytes
	adoptedAt units.Time
	skipped   units.Bytes // taken off the flow by lifts

	connection *Connection    // nil for a flow of one message
	trace      *trace         // nil unless the flow is traced
	stopwatch  *stopwatch     // nil unless its round trips are recorded
	hooks      *hooks         // nil unless the scheme has any
	entropy    balance.Sender // nil unless the balancer has one
}

func (qp *queuePair) shownWindow() units.Bytes {
	if qp.Window == recovery.NoWindow {
		return 0
	}
	return qp.Window
}

// open starts a flow of one message.
func (n *NIC) open(now units.Time, id uint32, way Way) {
	s := n.shared
	flow := s.Flow(id)
	profile := s.Profiles[flow.Scheme]
	info, pathBDP := s.Describe(id)
	info.Bytes = flow.Bytes
	qp := &queuePair{
		profile: profile, sender: profile.Parts.NewSender(info), Flow: recovery.NewFlow(&profile.Retries, flow.Bytes, pathBDP), bdp: info.BDP,
		entropy: s.newEntropy(profile, id), id: id, service: device.Service{Scheme: flow.Scheme, Class: flow.Priority},
	}
	var context any
	if int(id) < len(s.outbound) {
		s.outbound[id] = qp
	} else {
		m := s.Messages.find(id)
		m.qp, context = qp, m.context
	}
	if first, traced := s.Traces[id]; traced {
		qp.trace = &trace{vector: first}
	}
	if n.enlist(now, qp, way); flow.Stop != 0 {
		qp.stopAt = flow.Stop
	}
	if s.Skips {
		n.host.noteStart(qp, qp, flow.Bytes, context)
	}
	n.decide(now, qp, qp.sender.Start(now))
}

// enlist is the one place where a sender starts: a flow's, or a connection's after an idle time.
func (n *NIC) enlist(now units.Time, qp *queuePair, way Way) {
	qp.wakeAt, qp.stopAt = units.Never, units.Never
	qp.hash, qp.dst = way.Hash, way.Dst
	if qp.trace != nil || now < n.shared.RoundTripPeriod.Until {
		qp.stopwatch = &stopwatch{oldest: qp.Acked}
	}
	qp.observer, _ = cc.Optional[cc.SendObserver](qp.sender)
	n.checkWrapper(qp)
	qp.recovery = qp.profile.Recovery.NewSender(&qp.Flow)
	n.attachHooks(qp)
	n.adopt(now, qp)
}

// adopt makes a flow one of this NIC's.
func (n *NIC) adopt(now units.Time, qp *queuePair) {
	qp.nic, qp.adoptedAt = n, now
	qp.timer.Value = qp
	n.sequence++
	n.senders.Join(&qp.timer, n.sequence)
	qp.deferred = n.senders.Len() > deferAbove && n.mayDefer(qp)
	n.wakeSenderBy(qp, qp.nextTimer())
	n.rate += qp.rate
	n.window += qp.shownWindow()
	if n.ranks != nil {
		n.ranks.add(qp, n.takeLabel(qp))
	} else {
		n.roundRobin.add(qp, n.sequence)
	}
}

// release undoes adopt.
func (n *NIC) release(now units.Time, qp *queuePair) {
	if n.PauseLog != nil {
		n.logStay(now, qp)
	}
	n.senders.Leave(&qp.timer)
	n.rate -= qp.rate
	n.window -= qp.shownWindow()
	if n.ranks != nil {
		n.ranks.set(now, qp, units.Never, 0)
		n.returnLabel(qp)
	} else {
		n.roundRobin.remove(qp)
	}
	n.resetTimer()
	n.planSend(now)
}

func (n *NIC) close(now units.Time, qp *queuePair, state traffic.State) {
	if qp.connection != nil {
		qp.connection.fail(now)
		return
	}
	s, id := n.shared, qp.id
	flow := s.Flow(id)
	if flow.Bytes = qp.Bytes + qp.skipped; qp.skipped > 0 && state == traffic.Completed { // its receiver is done with the record
		flow.Delivered += qp.skipped
	}
	n.host.noteEnd(qp)
	n.release(now, qp)
	if int(id) < len(s.outbound) {
		s.outbound[id] = nil
	} else {
		s.Messages.find(id).qp = nil
	}
	if n.host.Delay == 0 {
		n.host.flowEnded(now, n, id, state)
	} else {
		n.host.afterDelay(now, func(now units.Time) { n.host.flowEnded(now, n, id, state) })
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
	s, line := qp.profile, n.lineRate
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
	qp.Window = limit.Window
	if qp.Window == 0 {
		qp.Window = recovery.NoWindow
	}
	qp.wakeAt = units.Never
	if limit.WakeAt != 0 {
		qp.wakeAt = device.MustLieAhead(now, limit.WakeAt)
		n.wakeSenderBy(qp, qp.nextTimer())
	}
}

func (n *NIC) pace(qp *queuePair) {
	qp.paceAt = qp.LastAt
	if qp.rate < n.lineRate && qp.profile.Pacing {
		qp.paceAt = min(qp.LastAt+qp.rate.TimeFor(qp.lastWire), units.Never-1)
	}
}

// updateReady notes when the flow may send, and returns that time unless a pause holds it.
func (n *NIC) updateReady(now units.Time, qp *queuePair) units.Time {
	at := qp.paceAt
	packet, ok := qp.recovery.Peek()
	if !ok {
		at = units.Never
	}
	if n.ranks != nil {
		at = n.rank(now, qp, packet, at)
	} else {
		n.roundRobin.set(qp, at)
	}
	if n.port.Paused&(1<<(qp.service.Class&7)) != 0 {
		return units.Never
	}
	return at
}

func (n *NIC) sendData(now units.Time, qp *queuePair) {
	s := qp.profile
	n.catchUp(now, qp)
	if now >= qp.stopAt {
		qp.stopAt = units.Never
		qp.Cut()
	}
	number, asks := qp.recovery.Take(now)
	payload := qp.PayloadOf(number)
	p := n.Out.NewPacket()
	p.Frame(device.Data, qp.service.Class, s.Data(payload))
	p.Route(qp.service, qp.id, qp.hash, n.address, qp.dst)
	p.Payload = uint16(payload)
	p.PSN = uint32(number) & device.PSNMask
	if s.Scheme.Timestamps {
		p.SentAt = now
	}
	if number == 0 {
		p.Flags = device.First
	}
	if number+1 == qp.Total {
		p.Flags |= device.Last
	}
	if asks {
		p.Flags |= device.AckRequest
	}
	if qp.connection != nil {
		qp.frame(number, p)
	}
	if qp.stopwatch != nil {
		qp.stopwatch.sent(now, number)
	}
	if s.Prepares {
		n.balance(now, qp, p)
	}
	if qp.hooks != nil {
		n.emit(now, qp, number, p)
	}
	if !qp.Sent(now, number) {
		n.Counters.Retransmissions++
	} else {
		n.Counters.NewPackets++
		if s.Scheme.Needs.AckEvery != 0 { // its ACKs are too rare to show a throughput
			n.progress += payload
		}
	}
	n.wakeSenderBy(qp, qp.RetryAt)
	n.Counters.Sent += payload
	qp.lastWire = units.Bytes(p.Size) + s.Gap
	n.start(now, p)
	if qp.observer != nil {
		n.apply(now, qp, qp.observer.OnSend(now, qp.lastWire))
	}
	n.pace(qp)
	n.updateReady(now, qp)
}

func (n *NIC) receiveFeedback(now units.Time, qp *queuePair, packet *device.Packet) {
	s := qp.profile
	n.catchUp(now, qp)
	if packet.Kind == device.Notify {
		if s.ReactionDelay > 0 {
			n.delayReaction(now, qp, packet)
		} else {
			n.notify(now, qp, packet)
		}
		return
	}
	arrived, result := qp.recovery.Acknowledge(now, packet)
	if qp.entropy != nil && result != recovery.Stale {
		qp.echo(now, packet, result)
	}
	switch result {
	case recovery.Stale:
		n.sendSoon(now, n.updateReady(now, qp)) // its map may have shown the packet that the flow waited for
		return
	case recovery.Trimmed:
		qp.ResetRetries() // the path works
		loss := cc.Loss{Payload: qp.PayloadOf(device.Unwrap(packet.Value, qp.Next)), Trimmed: true, RTT: now - packet.SentAt}
		n.reportPacketLoss(now, qp, loss, true)
		return
	}
	if qp.stopwatch != nil {
		n.timeRoundTrip(now, qp, packet)
	}
	ack := &n.ack
	ack.Acked = arrived
	ack.New = arrived - qp.arrived
	qp.arrived = arrived
	if s.Scheme.Needs.AckEvery == 0 {
		n.progress += ack.New
	}
	if qp.connection != nil {
		packet.Telemetry.Path ^= qp.connection.idle.gaps
	} else if qp.Acked == qp.Total {
		n.close(now, qp, traffic.Completed)
		return
	}
	if ack.New > 0 {
		qp.ResetRetries()
	}
	n.wakeSenderBy(qp, qp.RetryAt)
	if result == recovery.Gap {
		n.reportLoss(now, qp, false)
	}
	ack.Next = qp.PayloadBefore(qp.Next)
	ack.Marked = packet.Flags&device.Marked != 0
	ack.Flows = packet.Flows
	ack.Echo = packet.Label >> recovery.EchoShift
	ack.Telemetry = n.telemetryOf(qp, packet)
	if s.Scheme.Timestamps {
		ack.RTT = now - packet.SentAt
	}
	if ack.Marked && s.ReactionDelay > 0 {
		ack.Marked = false
		n.delayReaction(now, qp, packet)
	}
	n.decide(now, qp, qp.sender.OnAck(now, ack))
}

// telemetryOf keeps a scheme away from the records that a bare packet lacks.
func (n *NIC) telemetryOf(qp *queuePair, packet *device.Packet) *telemetry.Stack {
	if qp.profile.Slots == 0 {
		return &n.noRecords
	}
	return &packet.Telemetry
}
