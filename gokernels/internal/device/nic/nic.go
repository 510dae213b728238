package nic

import (
	"cmp"
	"reflect"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/internal/histogram"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// NIC is an RDMA network card with one port. It sends ACKs first, and serves
// its flows as their windows, pacing and PFC allow.
type NIC struct {
	sendAt     units.Time // no frame can leave earlier
	timerAt    units.Time // no timer is due earlier
	port       *egress.Port
	lineRate   units.BitRate
	throttle   device.Serializer // 0 unless the NIC is slower than its link
	shared     *Shared
	intake     *intake // nil unless it is slow or stalls
	address    route.Address
	roundRobin roundRobin
	ranks      *ranks // replaces roundRobin if some scheme has hooks
	ack        cc.Ack

	// The sums that Status and Sample show.
	progress units.Bytes
	window   units.Bytes
	rate     units.BitRate
	device.Node

	// An entry's time is never later than its flow's next timer. A deadline that moves with every ACK so costs nothing.
	senders   order.TimerTree[*queuePair]
	receivers order.TimerTree[*inbound]
	sequence  uint64

	host            *Host
	schemeReceivers []cc.Receiver   // by scheme; each may be nil
	heldAnswers     map[uint32]bool // the flows that logHeldAnswer has noted
	queues          egress.Queues
	checkedSender   reflect.Type
	askAt           units.Time // when the discipline wants to be asked again
	nextMessageAt   units.Time // under a limit on messages
	watched         bool       // something reads its flows' rates between their events
	inputs          []float64  // of a traced decision
	reactions       []reaction
	roundTrips      histogram.Histogram
	noRecords       telemetry.Stack
}

func newNIC(host *Host, shared *Shared, c device.NodeConfig, address route.Address) *NIC {
	ports := make([]egress.Port, 1)
	n := &NIC{host: host, shared: shared, address: address, port: &ports[0], sendAt: units.Never}
	n.Node = device.NewNode(&shared.Shared, c, func(int) *device.Port { return &n.port.Port })
	n.lineRate = cmp.Or(c.Ports[0].NICRate, n.port.Rate)
	if n.lineRate < n.port.Rate {
		n.throttle = device.NewSerializer(n.lineRate)
	}
	n.schemeReceivers = make([]cc.Receiver, len(shared.Profiles))
	for i, profile := range shared.Profiles {
		if profile.Parts.NewReceiver != nil {
			n.schemeReceivers[i] = profile.Parts.NewReceiver()
		}
	}
	if slices.ContainsFunc(shared.Profiles, func(p *Profile) bool { return p.Classes != 0 && p.hasHooks() }) {
		n.ranks = &ranks{byClass: len(shared.Profiles) > 1, ruled: shared.RuledClass}
	}
	n.queues = egress.New(&n.Node, ports, egress.Config{}, egress.Owner{Ask: n.ask, Hold: n.hold})
	n.resetTimer()
	return n
}

// Wake returns when the NIC next needs Advance, or units.Never.
func (n *NIC) Wake() units.Time { return min(n.sendAt, n.timerAt) }

// Advance does all that is due up to and including until.
func (n *NIC) Advance(until units.Time) {
	for now := n.Wake(); now <= until; now = n.Wake() {
		n.enter(now)
		if now == n.timerAt {
			n.runTimers(now)
		} else {
			n.send(now)
		}
	}
}

// Finish runs the ticks that are due by the end of the run.
func (n *NIC) Finish(end units.Time) {
	for n.TickAt <= end {
		n.Tick(end)
	}
}

func (n *NIC) enter(now units.Time) {
	if n.TickAt <= now {
		n.Finish(now)
	}
	n.Last = now
}

// Receive takes a frame whose last bit has arrived. Times must not fall.
func (n *NIC) Receive(now units.Time, _ int, packet *device.Packet) {
	if n.Wake() <= now {
		n.Advance(now)
	}
	n.enter(now)
	if n.Impaired && n.Lost(now, &n.port.Port, packet) {
		return
	}
	switch packet.Kind {
	case device.Data:
		if n.intake == nil {
			n.receiveData(now, packet)
		} else {
			n.buffer(now, packet)
		}
	case device.Ack, device.Nak, device.Notify:
		qp := n.sending(packet.Flow)
		if qp == nil && packet.Kind == device.Notify {
			qp = n.notified(now, packet.Flow)
		}
		if qp != nil {
			if packet.Flags&device.AckRequest != 0 {
				qp.ClaimWhole(packet, qp.profile.AckWords)
			}
			qp.nic.receiveFeedback(now, qp, packet) // the flow may have moved to another link
			if qp.connection != nil {
				qp.connection.settle(now)
			}
		}
		n.Out.Recycle(packet)
	case device.Pause:
		n.HearPause(now, &n.port.Port, packet)
		n.pausesChanged(now)
		n.resetTimer()
	case device.Control:
		n.receiveControl(now, packet)
	case device.Trimmed:
		n.receiveTrimmed(now, packet)
	case device.Local:
		n.queues.Discipline.Hear(now, n.port, packet)
		n.resetTimer()
	default:
		n.Drop(now, n.port.Index, packet, device.NoRoute)
	}
	if n.sendAt <= now {
		n.send(now)
	}
}

// start puts a frame on the wire.
func (n *NIC) start(now units.Time, packet *device.Packet) {
	n.Start(now, &n.port.Port, packet)
	if n.throttle != 0 {
		n.port.BusyUntil = now + n.throttle.Time(n.port.Sent-n.port.LastSent)
	}
}

// sendSoon notes that a frame could leave at that time.
func (n *NIC) sendSoon(now, at units.Time) { n.sendAt = min(n.sendAt, max(now, at, n.port.BusyUntil)) }

// sendAhead sends an ACK or a notification, ahead of data.
func (n *NIC) sendAhead(now units.Time, packet *device.Packet) {
	p := n.port
	if p.BusyUntil <= now && p.Waiting|p.Paused == 0 {
		n.start(now, packet)
		n.sendAt = max(n.sendAt, p.BusyUntil)
		return
	}
	if n.shared.Profiles[packet.Scheme].UnpausedAcks {
		p.Push(device.ControlPriority, packet)
	} else if p.Push(packet.Priority, packet); p.IsPaused(packet.Priority) {
		n.logHeldAnswer(now, packet)
	}
	if p.Sendable() != 0 {
		n.ask(now, p)
	}
}

// ask makes the port look at its queues as soon as it is free.
func (n *NIC) ask(now units.Time, _ *egress.Port) {
	n.askAt = 0
	n.sendSoon(now, now)
}

// send starts one frame if any may leave, and finds when the next could.
func (n *NIC) send(now units.Time) {
	if n.ranks != nil {
		n.sendRanked(now)
	} else if p := n.port; p.Sendable() != 0 {
		n.start(now, p.Pop(p.Sendable()))
	} else if qp := n.roundRobin.pick(now, p.Paused); qp != nil {
		n.sendData(now, qp)
	}
	n.planSend(now)
}

func (n *NIC) planSend(now units.Time) {
	next := now
	if n.ranks != nil {
		next = n.nextRanked()
	} else if n.port.Sendable() == 0 {
		next = n.roundRobin.earliest(n.port.Paused)
	}
	n.sendAt = max(now, n.port.BusyUntil, next)
}

func (n *NIC) pausesChanged(now units.Time) {
	clear(n.heldAnswers)
	if n.ranks != nil {
		n.ranks.pause(n.port.Paused)
		n.askAt = 0
	}
	n.planSend(now)
}

func (n *NIC) runTimers(now units.Time) {
	paused := n.port.Paused
	for n.NextLinkEvent() <= now {
		if event := n.ApplyLinkEvent(); event.Port < 0 {
			n.host.reroute(now, n)
		} else if n.intake != nil {
			n.intake.LinkChanged()
		}
	}
	n.RunPauseTimer(now, &n.port.Port)
	if n.port.Paused != paused {
		n.pausesChanged(now)
	}
	if n.intake != nil {
		n.drain(now)
	}
	if n.keepsClock() && n.host.sourcesAt <= now {
		n.host.advanceSources(now)
	}
	n.react(now)
	for entry := n.senders.Newest(now); entry != nil; entry = n.senders.Newest(now) {
		n.runSenderTimers(now, entry.Value)
	}
	for entry := n.receivers.Newest(now); entry != nil; entry = n.receivers.Newest(now) {
		n.runReceiverTimers(now, entry.Value)
	}
	if n.queues.Discipline != nil {
		n.queues.Discipline.RunTimer(now)
	}
	n.resetTimer()
}

func (n *NIC) keepsClock() bool { return n.port.Index == 0 }

func (n *NIC) resetTimer() {
	n.timerAt = min(n.NextLinkEvent(), n.port.PauseTimer(), n.nextReaction(), n.senders.Earliest(), n.receivers.Earliest())
	if n.intake != nil {
		n.timerAt = min(n.timerAt, n.intake.timer())
	}
	if n.keepsClock() {
		n.timerAt = min(n.timerAt, n.host.sourcesAt)
	}
	if n.queues.Discipline != nil {
		n.timerAt = min(n.timerAt, n.queues.Discipline.TimerAt)
	}
}

// Status returns the number of active flows, and their windows and rates added up.
func (n *NIC) Status() (flows int, window units.Bytes, rate units.BitRate) {
	return n.senders.Len(), n.window, n.rate
}

// Unsent counts the flows that have packets left to send.
func (n *NIC) Unsent() (flows int) {
	for _, qp := range n.senders.Values() {
		if qp.recovery.Left() > 0 {
			flows++
		}
	}
	return flows
}

// Sample records four vectors from first on, every period: the rate and the window
// of the NIC's flows together, and the payload acknowledged and received per second.
func (n *NIC) Sample(period units.Time, first int, skippedAcked, skippedReceived *device.Meter) {
	var ackedBefore, receivedBefore float64
	n.watched = true
	n.AddTicker(device.Every(period, func(at units.Time) {
		acked, received := float64(n.progress)+skippedAcked.At(at), float64(n.Counters.Delivered)+skippedReceived.At(at)
		n.Record(first, at, float64(n.rate))
		n.Record(first+1, at, float64(n.window))
		n.Record(first+2, at, (acked-ackedBefore)*units.BitPicosPerByte/float64(period))
		n.Record(first+3, at, (received-receivedBefore)*units.BitPicosPerByte/float64(period))
		ackedBefore, receivedBefore = acked, received
	}))
}
