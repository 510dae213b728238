package nic

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/recovery"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// reaction is a CNP, or an ACK with a mark, of which the scheme has not heard yet.
type reaction struct {
	due    units.Time
	packet *device.Packet
}

func (n *NIC) delayReaction(now units.Time, qp *queuePair, packet *device.Packet) {
	kept := n.Out.NewPacket()
	kept.Kind, kept.Flow, kept.Flows, kept.SentAt = packet.Kind, packet.Flow, packet.Flows, packet.SentAt
	kept.Value, kept.Origin, kept.Label = packet.Value, packet.Origin, packet.Label
	if qp.profile.Slots > 0 {
		kept.Telemetry = packet.Telemetry
	}
	n.reactions = append(n.reactions, reaction{now + qp.profile.ReactionDelay, kept})
	n.timerAt = min(n.timerAt, n.nextReaction())
}

func (n *NIC) nextReaction() units.Time {
	if len(n.reactions) == 0 {
		return units.Never
	}
	return n.reactions[0].due
}

// react hands over what is due. A mark comes as an ACK that acknowledges nothing new.
func (n *NIC) react(now units.Time) {
	for ; n.nextReaction() <= now; n.reactions = n.reactions[1:] {
		packet := n.reactions[0].packet
		qp := n.notified(now, packet.Flow)
		if qp != nil {
			qp.nic.catchUp(now-1, qp) // a reaction comes before the timers of its instant
		}
		switch {
		case qp == nil:
		case packet.Kind == device.Notify:
			qp.nic.notify(now, qp, packet)
		default:
			n.ack = cc.Ack{
				Acked: qp.arrived, Next: qp.PayloadBefore(qp.Next),
				Marked: true, Flows: packet.Flows, Telemetry: n.telemetryOf(qp, packet), Echo: packet.Label >> recovery.EchoShift,
			}
			if s := qp.profile; s.Scheme.Timestamps {
				n.ack.RTT = now - s.ReactionDelay - packet.SentAt
			}
			qp.nic.decide(now, qp, qp.sender.OnAck(now, &n.ack))
		}
		if qp != nil && qp.connection != nil {
			qp.connection.settle(now)
		}
		n.Out.Recycle(packet)
	}
}
