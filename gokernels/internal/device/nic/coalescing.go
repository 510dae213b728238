package nic

import (
	"math/bits"
	"sort"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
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

// AckHeader has room for the packet that caused the ACK, the map and the count.
func (*Coalescing) AckHeader() (units.Bytes, int) { return 4, 2 }

// hasRoom goes by the receiver's count, which also knows of the packets that no map has shown yet.
func (*Coalescing) hasRoom(s *Shared, qp *queuePair) bool {
	r := qp.repairs
	return units.Bytes(qp.next-r.waiting-s.Packets(r.counted))*s.Payload < qp.window
}

func (c *Coalescing) peek(s *Shared, qp *queuePair) (int64, bool) {
	r := qp.repairs
	hasRoom := c.hasRoom(s, qp) || r.flight == 0 || !qp.isUnderWay(r.request)
	if r.repeats.Len() > 0 {
		return *r.repeats.At(0), hasRoom
	}
	return qp.next, hasRoom && qp.next != qp.total
}

func (c *Coalescing) take(s *Shared, now units.Time, qp *queuePair) (int64, bool) {
	r := qp.repairs
	asks := r.repeats.Len() > 0
	packet := qp.takeNext(now)
	r.untimed.Push(sending{packet, now})
	for !qp.isUnderWay(*r.untimed.At(0)) {
		r.untimed.Pop()
	}
	r.unasked += s.Payload
	isOverdue := now-r.untimed.At(0).at >= s.Timeout/2
	if asks = asks || qp.next == qp.total || !c.hasRoom(s, qp) || isOverdue || c.wouldIdle(qp); asks {
		r.request, r.unasked = sending{packet, now}, 0
		qp.startTimers(now)
	}
	c.tidy(s, qp)
	return packet, asks
}

// wouldIdle reports whether a window that is meant to fill the path would run out before the threshold brings an ACK.
func (c *Coalescing) wouldIdle(qp *queuePair) bool {
	spare := max(qp.window-qp.pathBDP, qp.window/8)
	return c.AsksEarly && spare < c.Threshold && qp.repairs.unasked >= spare && 4*qp.window >= 3*qp.pathBDP
}

func (qp *queuePair) startTimers(now units.Time) {
	for r := qp.repairs; r.untimed.Len() > 0; {
		if sent := r.untimed.Pop(); qp.isUnderWay(sent) {
			r.states.At(int(sent.packet - qp.acked)).sentAt = now
			r.sent.Push(sending{sent.packet, now})
		}
	}
}

// stopTimersWith is for a trimmed packet. Its header overtakes those that were timed with it, so only its repeat will bring their report.
func (qp *queuePair) stopTimersWith(now units.Time, trimmed int64) {
	if qp.stateOf(trimmed) != underWay {
		return
	}
	r := qp.repairs
	timedAt := r.states.At(int(trimmed - qp.acked)).sentAt
	first := sort.Search(r.sent.Len(), func(i int) bool { return r.sent.At(i).at >= timedAt })
	for i := first; i < r.sent.Len() && r.sent.At(i).at == timedAt; i++ {
		if sent := *r.sent.At(i); qp.isUnderWay(sent) && sent.packet != trimmed {
			r.states.At(int(sent.packet - qp.acked)).sentAt = now
			r.untimed.Push(sending{sent.packet, now})
		}
	}
}

func (c *Coalescing) restart(s *Shared, qp *queuePair) {
	qp.startTimers(qp.lastAt)
	c.Selective.restart(s, qp)
}

func (c *Coalescing) acknowledge(s *Shared, now units.Time, qp *queuePair, packet *device.Packet) (units.Bytes, news) {
	r, count := qp.repairs, *packet.Word(countWord)
	first := device.Unwrap(packet.Value, qp.next) - int64(count)>>countBits
	for shown := *packet.Word(mapWord); shown != 0; shown &= shown - 1 {
		qp.retire(s, first+int64(bits.TrailingZeros64(shown)))
	}
	if packet.Kind == device.Nak {
		qp.retireBelow(s, device.Unwrap(packet.PSN, qp.next))
		qp.stopTimersWith(now, device.Unwrap(packet.Value, qp.next))
		c.tidy(s, qp)
	}
	known, what := c.Selective.acknowledge(s, now, qp, packet)
	if what == usual {
		r.counted = max(r.counted, known, units.Bytes(count&(1<<countBits-1)))
	}
	return r.counted, what
}

func (c *Coalescing) accept(_ *Shared, _ units.Time, in *inbound, number int64, packet *device.Packet) (kept bool, reply answer) {
	kept = in.keep(number)
	asks := packet.Flags&device.AckRequest != 0
	in.unanswered += units.Bytes(packet.Size)
	closesGaps := in.owesAck && in.early.Len() == 0
	in.owesAck = (in.owesAck || asks) && in.early.Len() > 0
	if kept && !asks && !closesGaps && packet.Flags&device.Marked == 0 && in.received > 0 && in.unanswered < c.Threshold && in.putOffReport(number) {
		return true, silence
	}
	in.unanswered = 0
	return kept, ack
}

// putOffReport leaves a packet to the next answer's map. It reports false if that would not reach.
func (in *inbound) putOffReport(number int64) bool {
	if number < in.expected {
		return true
	}
	wider := span{number, number + 1}
	if in.unreported.end > in.expected {
		wider = span{min(number, max(in.expected, in.unreported.first)), max(number+1, in.unreported.end)}
	}
	if wider.end-wider.first > mapLength {
		return false
	}
	in.unreported = wider
	return true
}

// describe fills in the words of the answer to a packet. The map ends at that packet or at the last one that is unreported.
func (in *inbound) describe(number int64, packet *device.Packet) {
	end := number + 1
	if in.unreported.end > in.expected {
		end = in.unreported.end
	}
	in.unreported = span{}
	first := min(max(end-mapLength, in.expected, number-mapReach+1), number+mapReach)
	var shown uint64
	for at := max(first, in.expected); at < min(first+mapLength, in.expected+int64(in.early.Len())); at++ {
		if *in.early.At(int(at - in.expected)) {
			shown |= 1 << (at - first)
		}
	}
	*packet.Word(mapWord) = shown
	*packet.Word(countWord) = uint64(number-first)<<countBits | uint64(in.delivered)
}
