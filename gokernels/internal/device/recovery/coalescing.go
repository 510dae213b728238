package recovery

import (
	"math/bits"
	"sort"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Coalescing is Selective with fewer ACKs, after Ultra Ethernet's htsim. Each has a map of 64 packets and the receiver's count of bytes.
//
// Three rules of ours keep a packet that has arrived from timing out. Every answer reports all packets that came since the one before.
// A packet's timer starts only when it or a later one requests an ACK. A full window holds a flow only while such a request is in flight.
type Coalescing struct {
	Selective
	// Threshold is the bytes of frames after which an ACK is due. Marked packets, and those that ask, get one at once.
	Threshold units.Bytes
	// AsksEarly requests an ACK before a small window fills. htsim does not, and so leaves a link with a small BDP partly idle.
	AsksEarly bool
}

// The words of an ACK.
const (
	mapWord   = iota
	countWord // the payload received, and above it how far before the named packet the map starts, with a sign
	countBits = 44
	mapLength = 64
	mapReach  = 1 << (63 - countBits)
)

// Traits have room for the packet that caused the ACK, the map and the count.
func (*Coalescing) Traits() Traits {
	return Traits{AckHeader: 4, AckWords: 2, Coalesces: true, PerPacket: true}
}

type coalescingSender struct {
	scoreboard
	rules   *Coalescing
	counted units.Bytes         // by the receiver
	untimed order.FIFO[sending] // since the latest request for an ACK
	request sending
	unasked units.Bytes
}

// NewSender implements Recovery.
func (c *Coalescing) NewSender(f *Flow) Sender {
	before := f.PayloadBefore(f.Acked)
	none := sending{packet: -1} // not the first packet of a flow that starts at 0
	return &coalescingSender{scoreboard: scoreboard{Flow: f, arrived: before}, rules: c, counted: before, request: none}
}

// coalesced is what a receiver has not reported yet.
type coalesced struct {
	owesAck    bool // when its gaps have closed
	unanswered units.Bytes
	unreported span // holds the packets beyond a gap that no answer has shown
}

// hasRoom goes by the receiver's count, which also knows of the packets that no map has shown yet.
func (f *coalescingSender) hasRoom() bool {
	if f.messages != nil {
		return f.PayloadBefore(f.Next)-f.lostBytes-f.counted < f.Window
	}
	return units.Bytes(f.Next-f.waiting-f.Packets(f.counted))*f.Payload < f.Window
}

func (f *coalescingSender) Peek() (int64, bool) {
	hasRoom := f.hasRoom() || f.flight == 0 || !f.isInFlight(f.request)
	if f.retransmits.Len() > 0 {
		return *f.retransmits.At(0), hasRoom
	}
	return f.Next, hasRoom && f.Next != f.Total
}

func (f *coalescingSender) Take(now units.Time) (int64, bool) {
	asks := f.retransmits.Len() > 0
	packet := f.takeNext(now)
	f.untimed.Push(sending{packet, now})
	for !f.isInFlight(*f.untimed.At(0)) {
		f.untimed.Pop()
	}
	f.unasked += f.weight(packet)
	isOverdue := now-f.untimed.At(0).at >= f.Timeout/2
	if asks = asks || f.Next == f.Total || !f.hasRoom() || isOverdue || f.wouldIdle(); asks {
		f.request, f.unasked = sending{packet, now}, 0
		f.startTimers(now)
	}
	f.tidy()
	return packet, asks
}

// wouldIdle reports whether a window that is meant to fill the path would run out before the threshold brings an ACK.
func (f *coalescingSender) wouldIdle() bool {
	spare := max(f.Window-f.pathBDP, f.Window/8)
	return f.rules.AsksEarly && spare < f.rules.Threshold && f.unasked >= spare && 4*f.Window >= 3*f.pathBDP
}

func (f *coalescingSender) startTimers(now units.Time) {
	for f.untimed.Len() > 0 {
		if sent := f.untimed.Pop(); f.isInFlight(sent) {
			f.states.At(int(sent.packet - f.Acked)).sentAt = now
			f.sent.Push(sending{sent.packet, now})
		}
	}
}

// stopTimersWith is for a trimmed packet. Its header overtakes those that were timed with it, so only its retransmission will bring their report.
func (f *coalescingSender) stopTimersWith(now units.Time, trimmed int64) {
	if f.stateOf(trimmed) != inFlight {
		return
	}
	timedAt := f.states.At(int(trimmed - f.Acked)).sentAt
	first := sort.Search(f.sent.Len(), func(i int) bool { return f.sent.At(i).at >= timedAt })
	for i := first; i < f.sent.Len() && f.sent.At(i).at == timedAt; i++ {
		if sent := *f.sent.At(i); f.isInFlight(sent) && sent.packet != trimmed {
			f.states.At(int(sent.packet - f.Acked)).sentAt = now
			f.untimed.Push(sending{sent.packet, now})
		}
	}
}

func (f *coalescingSender) Restart() {
	f.startTimers(f.LastAt)
	f.scoreboard.Restart()
}

func (f *coalescingSender) Acknowledge(now units.Time, packet *device.Packet) (units.Bytes, AckResult) {
	count := *packet.Word(countWord)
	first := device.Unwrap(packet.Value, f.Next) - int64(count)>>countBits
	for shown := *packet.Word(mapWord); shown != 0; shown &= shown - 1 {
		f.retire(first + int64(bits.TrailingZeros64(shown)))
	}
	if packet.Kind == device.Nak {
		f.retireBelow(device.Unwrap(packet.PSN, f.Next))
		f.stopTimersWith(now, device.Unwrap(packet.Value, f.Next))
		f.tidy()
	}
	known, result := f.scoreboard.Acknowledge(now, packet)
	if result == Progress {
		f.counted = max(f.counted, known, units.Bytes(count&(1<<countBits-1)))
	}
	return f.counted, result
}

// Accept implements Recovery.
func (c *Coalescing) Accept(_ *Config, _ units.Time, in *Inbound, number int64, packet *device.Packet) (kept bool, reply AckType) {
	kept = in.keep(number)
	asks := packet.Flags&device.AckRequest != 0
	in.unanswered += units.Bytes(packet.Size)
	closesGaps := in.owesAck && in.early.Len() == 0
	in.owesAck = (in.owesAck || asks) && in.early.Len() > 0
	if kept && !asks && !closesGaps && packet.Flags&device.Marked == 0 && in.Received > 0 && in.unanswered < c.Threshold && in.putOffReport(number) {
		return true, NoAck
	}
	in.unanswered = 0
	return kept, Ack
}

// putOffReport leaves a packet to the next answer's map. It reports false if that would not reach.
func (in *Inbound) putOffReport(number int64) bool {
	if number < in.Expected {
		return true
	}
	wider := span{number, number + 1}
	if in.unreported.end > in.Expected {
		wider = span{min(number, max(in.Expected, in.unreported.first)), max(number+1, in.unreported.end)}
	}
	if wider.end-wider.first > mapLength {
		return false
	}
	in.unreported = wider
	return true
}

// Report fills in the words of the answer to a packet. The map ends at that packet or at the last one that is unreported.
func (in *Inbound) Report(number int64, packet *device.Packet) {
	end := number + 1
	if in.unreported.end > in.Expected {
		end = in.unreported.end
	}
	in.unreported = span{}
	first := min(max(end-mapLength, in.Expected, number-mapReach+1), number+mapReach)
	var shown uint64
	for at := max(first, in.Expected); at < min(first+mapLength, in.Expected+int64(in.early.Len())); at++ {
		if *in.early.At(int(at - in.Expected)) {
			shown |= 1 << (at - first)
		}
	}
	*packet.Word(mapWord) = shown
	*packet.Word(countWord) = uint64(number-first)<<countBits | uint64(in.Delivered)
}
