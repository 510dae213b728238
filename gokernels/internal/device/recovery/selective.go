package recovery

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Selective lets the receiver keep packets in any order. An ACK names the last packet that came in order,
// and the one that caused it. A gap is no sign of loss: each packet is retransmitted when its own timer expires,
// or when a NAK says that it was trimmed.
type Selective struct {
	// OwnRepair leaves the retransmissions to the scheme. A timeout then retransmits only the first packet that is not acknowledged.
	OwnRepair bool
	Trims     bool
}

type packetState uint8

const (
	inFlight packetState = iota
	lost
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

// scoreboard is a sender's account of the packets from Acked to Next.
type scoreboard struct {
	*Flow
	ownRepair   bool
	states      order.FIFO[record]
	sent        order.FIFO[sending] // in order of time; the first is in flight
	retransmits order.FIFO[int64]   // in order of need; the first is still needed
	flight      units.Bytes         // by Flow.weight, like lostBytes
	waiting     int64               // to be retransmitted
	lostBytes   units.Bytes
	arrived     units.Bytes
}

// Traits have room for the PSN of the packet that caused the ACK.
func (v Selective) Traits() Traits {
	if v.OwnRepair && !v.Trims {
		return Traits{PerPacket: true}
	}
	return Traits{AckHeader: 4, PerPacket: true}
}

func (f *scoreboard) Left() int64 { return f.Total - f.Next + f.waiting }

// NewSender implements Recovery.
func (v Selective) NewSender(f *Flow) Sender {
	return &scoreboard{Flow: f, ownRepair: v.OwnRepair, arrived: f.PayloadBefore(f.Acked)}
}

func (f *scoreboard) stateOf(packet int64) packetState {
	if packet < f.Acked {
		return arrived
	}
	return f.states.At(int(packet - f.Acked)).state
}

func (f *scoreboard) setState(packet int64, state packetState) {
	own := &f.states.At(int(packet - f.Acked)).state
	weight := f.weight(packet)
	f.count(*own, -1, -weight)
	f.count(state, +1, weight)
	*own = state
}

func (f *scoreboard) count(state packetState, packets int64, weight units.Bytes) {
	switch state {
	case inFlight:
		f.flight += weight
	case lost:
		f.waiting += packets
		f.lostBytes += weight
	}
}

// retransmit queues a packet that has been sent, unless it has arrived or is queued already.
func (f *scoreboard) retransmit(packet int64) {
	if f.stateOf(packet) == inFlight {
		f.setState(packet, lost)
		f.retransmits.Push(packet)
	}
}

func (f *scoreboard) isInFlight(s sending) bool {
	return s.packet >= f.Acked && *f.states.At(int(s.packet - f.Acked)) == record{s.at, inFlight}
}

// tidy drops what is outdated from the heads of both lists, and sets the timer.
func (f *scoreboard) tidy() {
	for f.retransmits.Len() > 0 && f.stateOf(*f.retransmits.At(0)) != lost {
		f.retransmits.Pop()
	}
	for f.sent.Len() > 0 && !f.isInFlight(*f.sent.At(0)) {
		f.sent.Pop()
	}
	if f.RetryAt = units.Never; f.sent.Len() > 0 {
		f.RetryAt = f.sent.At(0).at + f.Timeout
	}
}

func (f *scoreboard) Peek() (int64, bool) {
	hasRoom := f.ownRepair || f.flight < f.Window
	if f.retransmits.Len() > 0 {
		return *f.retransmits.At(0), hasRoom
	}
	return f.Next, hasRoom && f.Next != f.Total
}

func (f *scoreboard) takeNext(now units.Time) int64 {
	packet := f.Next
	if f.retransmits.Len() > 0 {
		packet = f.retransmits.Pop()
		f.setState(packet, inFlight)
		f.states.At(int(packet - f.Acked)).sentAt = now
	} else {
		f.Next++
		f.states.Push(record{now, inFlight})
		f.flight += f.weight(packet)
	}
	return packet
}

func (f *scoreboard) Take(now units.Time) (int64, bool) {
	packet := f.takeNext(now)
	if !f.ownRepair {
		f.sent.Push(sending{packet, now})
	}
	f.tidy()
	return packet, !f.ownRepair
}

func (f *scoreboard) retire(packet int64) {
	if f.stateOf(packet) != arrived {
		f.setState(packet, arrived)
		f.arrived += f.PayloadOf(packet)
	}
}

func (f *scoreboard) Acknowledge(_ units.Time, packet *device.Packet) (units.Bytes, AckResult) {
	named := device.Unwrap(packet.Value, f.Next)
	if packet.Kind == device.Nak {
		if f.stateOf(named) != inFlight {
			return 0, Stale
		}
		f.retransmit(named)
		f.tidy()
		return 0, Trimmed
	}
	if !f.ownRepair {
		f.retire(named)
	}
	f.retireBelow(device.Unwrap(packet.PSN, f.Next) + 1)
	f.tidy()
	return f.arrived, Progress
}

func (f *scoreboard) retireBelow(end int64) {
	for ; f.Acked < end; f.Acked++ {
		f.retire(f.Acked)
		f.states.Pop()
	}
	for f.states.Len() > 0 && f.states.At(0).state == arrived { // ACKs too may overtake each other
		f.states.Pop()
		f.Acked++
	}
}

func (f *scoreboard) Expire() int64 {
	if f.ownRepair || f.sent.Len() == 0 { // the scheme has waited for its receiver
		f.Restart()
		return f.Acked
	}
	packet := f.sent.Pop().packet
	f.retransmit(packet)
	f.tidy()
	return packet
}

func (f *scoreboard) Restart() {
	if f.ownRepair && f.Acked < f.Next {
		f.retransmit(f.Acked)
	}
	for f.sent.Len() > 0 {
		f.retransmit(f.sent.Pop().packet)
	}
	f.tidy()
}

func (f *scoreboard) Resend(first, count int64) int64 {
	end := min(first+count, f.Next)
	for packet := max(first, f.Acked); packet < end; packet++ {
		f.retransmit(packet)
	}
	return max(0, end-first)
}

// Accept implements Recovery.
func (v Selective) Accept(_ *Config, _ units.Time, in *Inbound, number int64, _ *device.Packet) (kept bool, reply AckType) {
	if !v.OwnRepair {
		reply = Ack
	}
	return in.keep(number), reply
}

// AcceptTrimmed implements Recovery.
func (Selective) AcceptTrimmed(in *Inbound, number int64) AckType {
	if in.Has(number) {
		return Ack
	}
	return Nak
}
