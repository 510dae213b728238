package nic

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/histogram"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// stopwatch times a flow's round trips at its sender, so frames need no timestamp. It follows Karn's rule:
// a packet that was sent twice gives none, since the ACK could be that of either copy.
type stopwatch struct {
	oldest    int64                  // the packet at the head of sentAt
	sentAt    order.FIFO[units.Time] // units.Never for one that gives no round trip
	firstSure int64                  // an ACK that names no packet may answer a copy of any before this one
}

func (w *stopwatch) sent(now units.Time, packet int64) {
	highest := w.oldest + int64(w.sentAt.Len())
	if packet == highest {
		w.sentAt.Push(now)
	} else if w.firstSure = highest; packet >= w.oldest {
		*w.sentAt.At(int(packet - w.oldest)) = units.Never
	}
}

// stop returns when a packet left, once, or units.Never. It forgets all packets before acked.
func (w *stopwatch) stop(packet, acked int64) (sentAt units.Time) {
	sentAt = units.Never
	if i := int(packet - w.oldest); i >= 0 && i < w.sentAt.Len() {
		sentAt, *w.sentAt.At(i) = *w.sentAt.At(i), units.Never
	}
	for ; w.oldest < acked; w.oldest++ {
		w.sentAt.Pop()
	}
	return sentAt
}

// timeRoundTrip records that of the packet which caused an ACK.
func (n *NIC) timeRoundTrip(now units.Time, qp *queuePair, ack *device.Packet) {
	cause, isSure := qp.Acked-1, qp.Acked > qp.stopwatch.firstSure
	if qp.profile.Traits.AckHeader > 0 {
		cause, isSure = device.Unwrap(ack.Value, qp.Next), true
	}
	sentAt := qp.stopwatch.stop(cause, qp.Acked)
	if sentAt == units.Never || !isSure || ack.Kind != device.Ack {
		return
	}
	if qp.trace != nil {
		n.Record(qp.trace.vector+2+len(qp.profile.Scheme.Inputs), now, (now - sentAt).Seconds())
	}
	if n.shared.RoundTripPeriod.Contains(now) {
		n.roundTrips.Add(int64(now-sentAt), 1)
	}
}

// RoundTrips returns those that ended within Shared.RoundTripPeriod, in picoseconds.
func (n *NIC) RoundTrips() *histogram.Histogram { return &n.roundTrips }
