package nic

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// GoBackN is RoCE's recovery. The receiver keeps packets only in order, and names
// the first that it lacks in a NAK. The sender then repeats all from that one on.
type GoBackN struct{}

// AckHeader is empty.
func (*GoBackN) AckHeader() (units.Bytes, int) { return 0, 0 }

func (*GoBackN) left(qp *queuePair) int64 { return qp.total - qp.next }

func (*GoBackN) open(*queuePair) {}

func (*GoBackN) windowFull(s *Shared, qp *queuePair) bool {
	return units.Bytes(qp.next-qp.acked)*s.Payload >= qp.window
}

// peek lets a full window hold a flow back only while an ACK is due: a window
// that shrank must not strand packets that asked for none.
func (g *GoBackN) peek(s *Shared, qp *queuePair) (int64, bool) {
	return qp.next, qp.next != qp.total && (qp.asked <= qp.acked || !g.windowFull(s, qp))
}

func (g *GoBackN) take(s *Shared, now units.Time, qp *queuePair) (int64, bool) {
	qp.next++
	noneDue := qp.asked <= qp.acked
	// Where ACKs are rare, a timeout goes far back. Asking at once then spares repeating what has arrived.
	probes := s.Scheme.Needs.AckEvery != 0 && qp.retries > 0
	asks := s.AckEvery == 1 || qp.next == qp.total || qp.next%s.AckEvery == 0 || (noneDue && (probes || g.windowFull(s, qp)))
	if asks {
		qp.asked = qp.next
		if noneDue {
			qp.retryAt = now + s.Timeout
		}
	}
	return qp.next - 1, asks
}

func (g *GoBackN) acknowledge(s *Shared, now units.Time, qp *queuePair, packet *device.Packet) (units.Bytes, news) {
	// An ACK names the last packet received, a NAK the one expected.
	received := device.Unwrap(packet.PSN, qp.acked)
	if packet.Kind == device.Ack {
		received++
	}
	if received < qp.acked {
		return 0, stale // overtaken after a change of path
	}
	if received > qp.acked {
		qp.acked = received
		qp.next = max(qp.next, received)
		if qp.retryAt = units.Never; qp.asked > qp.acked {
			qp.retryAt = now + s.Timeout
		}
	}
	if packet.Kind == device.Nak {
		g.restart(s, qp)
		return qp.payloadBefore(s, received), gap
	}
	return qp.payloadBefore(s, received), usual
}

func (g *GoBackN) expire(s *Shared, _ units.Time, qp *queuePair) int64 {
	g.restart(s, qp)
	return qp.acked
}

func (*GoBackN) restart(_ *Shared, qp *queuePair) {
	qp.next = qp.acked
	qp.asked = qp.acked
	qp.retryAt = units.Never
}

// acceptTrimmed is for a back end that brings such a header: our switches do not trim under go-back-N.
func (*GoBackN) acceptTrimmed(*Shared, units.Time, *inbound, int64) answer { return silence }

func (*GoBackN) accept(s *Shared, now units.Time, in *inbound, number int64, packet *device.Packet) (kept bool, reply answer) {
	if number > in.expected {
		if now < in.nakAgainAt {
			return false, silence
		}
		in.nakAgainAt = now + s.NakInterval
		return false, nak
	}
	if kept = number == in.expected; kept {
		in.expected++
		in.nakAgainAt = 0
	}
	if packet.Flags&device.AckRequest != 0 {
		reply = ack
	}
	return kept, reply
}
