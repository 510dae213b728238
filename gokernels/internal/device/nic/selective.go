package nic

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Selective lets the receiver keep packets in any order. An ACK names the last packet that came in order,
// and the one that caused it. A gap is no sign of loss: each packet is repeated when its own timer expires,
// or when a NAK says that it was trimmed.
type Selective struct {
	// OwnRepair leaves the repeats to the scheme. A timeout then repeats only the first packet that is not acknowledged.
	OwnRepair bool
	Trims     bool
}

type packetState uint8

const (
	underWay packetState = iota
	toRepeat
	arrived
)

type sending struct {
	packet int64
	at     units.Time
}

// record is what the sender knows of a packet.
type record struct {
	sentAt units.Time // last
	state  packetState
}

// repairs is a sender's account of the packets from acked to next.
type repairs struct {
	states  order.FIFO[record]
	sent    order.FIFO[sending] // in order of time; the first is under way
	repeats order.FIFO[int64]   // in order of need; the first is still needed
	flight  int64
	waiting int64 // to be repeated
	arrived units.Bytes

	// Under Coalescing.
	counted units.Bytes         // by the receiver
	untimed order.FIFO[sending] // since the latest request for an ACK
	request sending
	unasked units.Bytes
}

// AckHeader has room for the PSN of the packet that caused the ACK.
func (v Selective) AckHeader() (units.Bytes, int) {
	if v.OwnRepair && !v.Trims {
		return 0, 0
	}
	return 4, 0
}

func (Selective) left(qp *queuePair) int64 { return qp.total - qp.next + qp.repairs.waiting }

func (Selective) open(qp *queuePair) { qp.repairs = &repairs{} }

func (qp *queuePair) stateOf(packet int64) packetState {
	if packet < qp.acked {
		return arrived
	}
	return qp.repairs.states.At(int(packet - qp.acked)).state
}

func (qp *queuePair) setState(packet int64, state packetState) {
	r := qp.repairs
	own := &r.states.At(int(packet - qp.acked)).state
	r.count(*own, -1)
	r.count(state, +1)
	*own = state
}

func (r *repairs) count(state packetState, change int64) {
	switch state {
	case underWay:
		r.flight += change
	case toRepeat:
		r.waiting += change
	}
}

// repeat queues a packet that has been sent, unless it has arrived or is queued already.
func (qp *queuePair) repeat(packet int64) {
	if qp.stateOf(packet) == underWay {
		qp.setState(packet, toRepeat)
		qp.repairs.repeats.Push(packet)
	}
}

func (qp *queuePair) isUnderWay(s sending) bool {
	return s.packet >= qp.acked && *qp.repairs.states.At(int(s.packet - qp.acked)) == record{s.at, underWay}
}

// tidy drops what is outdated from the heads of both lists, and sets the timer.
func (v Selective) tidy(s *Shared, qp *queuePair) {
	r := qp.repairs
	for r.repeats.Len() > 0 && qp.stateOf(*r.repeats.At(0)) != toRepeat {
		r.repeats.Pop()
	}
	for r.sent.Len() > 0 && !qp.isUnderWay(*r.sent.At(0)) {
		r.sent.Pop()
	}
	if qp.retryAt = units.Never; r.sent.Len() > 0 {
		qp.retryAt = r.sent.At(0).at + s.Timeout
	}
}

func (v Selective) peek(s *Shared, qp *queuePair) (int64, bool) {
	r := qp.repairs
	hasRoom := v.OwnRepair || units.Bytes(r.flight)*s.Payload < qp.window
	if r.repeats.Len() > 0 {
		return *r.repeats.At(0), hasRoom
	}
	return qp.next, hasRoom && qp.next != qp.total
}

func (qp *queuePair) takeNext(now units.Time) int64 {
	r, packet := qp.repairs, qp.next
	if r.repeats.Len() > 0 {
		packet = r.repeats.Pop()
		qp.setState(packet, underWay)
		r.states.At(int(packet - qp.acked)).sentAt = now
	} else {
		qp.next++
		r.states.Push(record{now, underWay})
		r.flight++
	}
	return packet
}

func (v Selective) take(s *Shared, now units.Time, qp *queuePair) (int64, bool) {
	packet := qp.takeNext(now)
	if !v.OwnRepair {
		qp.repairs.sent.Push(sending{packet, now})
	}
	v.tidy(s, qp)
	return packet, !v.OwnRepair
}

func (qp *queuePair) retire(s *Shared, packet int64) {
	if qp.stateOf(packet) != arrived {
		qp.setState(packet, arrived)
		qp.repairs.arrived += qp.payloadOf(s, packet)
	}
}

func (v Selective) acknowledge(s *Shared, _ units.Time, qp *queuePair, packet *device.Packet) (units.Bytes, news) {
	r, named := qp.repairs, device.Unwrap(packet.Value, qp.next)
	if packet.Kind == device.Nak {
		if qp.stateOf(named) != underWay {
			return 0, stale
		}
		qp.repeat(named)
		v.tidy(s, qp)
		return 0, trimmed
	}
	if !v.OwnRepair {
		qp.retire(s, named)
	}
	qp.retireBelow(s, device.Unwrap(packet.PSN, qp.next)+1)
	v.tidy(s, qp)
	return r.arrived, usual
}

func (qp *queuePair) retireBelow(s *Shared, end int64) {
	r := qp.repairs
	for ; qp.acked < end; qp.acked++ {
		qp.retire(s, qp.acked)
		r.states.Pop()
	}
	for r.states.Len() > 0 && r.states.At(0).state == arrived { // ACKs too may overtake each other
		r.states.Pop()
		qp.acked++
	}
}

func (v Selective) expire(s *Shared, _ units.Time, qp *queuePair) int64 {
	if v.OwnRepair || qp.repairs.sent.Len() == 0 { // the scheme has waited for its receiver
		v.restart(s, qp)
		return qp.acked
	}
	packet := qp.repairs.sent.Pop().packet
	qp.repeat(packet)
	v.tidy(s, qp)
	return packet
}

func (v Selective) restart(s *Shared, qp *queuePair) {
	if v.OwnRepair && qp.acked < qp.next {
		qp.repeat(qp.acked)
	}
	for r := qp.repairs; r.sent.Len() > 0; {
		qp.repeat(r.sent.Pop().packet)
	}
	v.tidy(s, qp)
}

func (v Selective) accept(_ *Shared, _ units.Time, in *inbound, number int64, _ *device.Packet) (kept bool, reply answer) {
	if !v.OwnRepair {
		reply = ack
	}
	return in.keep(number), reply
}

func (Selective) acceptTrimmed(_ *Shared, _ units.Time, in *inbound, number int64) answer {
	if in.has(number) {
		return ack
	}
	return nak
}
