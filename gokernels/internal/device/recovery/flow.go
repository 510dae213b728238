package recovery

import (
	"math"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// NoWindow is the Window of a flow that has none.
const NoWindow = math.MaxInt64

// Flow is the sequence numbers of a flow at its sender. The NIC sets Window and may move RetryAt; all else changes here.
type Flow struct {
	*Config
	Next      int64 // to send, but for retransmissions under selective recovery
	Acked     int64 // all packets before this one
	requested int64 // packets up to the latest that requested an ACK
	Highest   int64 // packets sent at least once
	Total     int64
	Window    units.Bytes
	Bytes     units.Bytes
	RetryAt   units.Time
	LastAt    units.Time // start of the latest packet
	retries   int
	pathBDP   units.Bytes
	messages  *order.FIFO[Message] // nil unless it is a connection; never empty

	stalledAt, retriedAt units.Time // while retries is above 0
}

// NewFlow returns one that has sent nothing.
func NewFlow(c *Config, bytes, pathBDP units.Bytes) Flow {
	return Flow{Config: c, Total: c.Packets(bytes), Bytes: bytes, pathBDP: pathBDP, RetryAt: units.Never}
}

// PayloadBefore returns the payload of the packets before a number.
func (f *Flow) PayloadBefore(packet int64) units.Bytes {
	if f.messages != nil {
		return f.payloadOfMessagesBefore(packet)
	}
	return min(f.Bytes, units.Bytes(packet)*f.Payload)
}

// PayloadOf returns that of one packet.
func (f *Flow) PayloadOf(packet int64) units.Bytes {
	if f.messages != nil {
		return f.payloadBetween(packet, packet+1)
	}
	return min(f.Payload, f.Bytes-units.Bytes(packet)*f.Payload)
}

// Cut makes the next new packet the flow's last.
func (f *Flow) Cut() {
	f.Total = min(f.Total, f.Highest+1)
	f.Bytes = f.PayloadBefore(f.Total)
}

// Shorten takes some full packets off those that are still to be sent, but never the last. It returns their payload.
func (f *Flow) Shorten(packets int64) units.Bytes {
	packets = max(0, min(packets, f.Total-f.Highest-1))
	f.Total -= packets
	f.Bytes -= units.Bytes(packets) * f.Payload
	return units.Bytes(packets) * f.Payload
}

// Sent notes a packet that leaves, and reports whether it does so for the first time.
func (f *Flow) Sent(now units.Time, packet int64) (isNew bool) {
	isNew = packet >= f.Highest
	f.Highest = max(f.Highest, packet+1)
	f.LastAt = now
	return isNew
}

// ResetRetries is for any sign that the path works.
func (f *Flow) ResetRetries() { f.retries = 0 }

// GivesUp counts a packet's timeout as a retry. Those of one burst count once.
func (f *Flow) GivesUp(now units.Time, packet int64) bool {
	if f.retries == 0 {
		f.stalledAt = now - f.Timeout
	} else if packet != f.Acked && now < f.retriedAt+f.Timeout {
		return false
	}
	f.retries++
	f.retriedAt = now
	return f.retries > f.RetryLimit || (f.GivesUpByTime && now-f.stalledAt >= f.Patience)
}

// ClaimWhole turns a WholeAck into the ACK for this flow's last packet.
func (f *Flow) ClaimWhole(packet *device.Packet, words int) {
	packet.PSN = uint32(f.Total-1) & device.PSNMask
	packet.Value = packet.PSN
	for i := range words {
		*packet.Word(i) = 0
	}
}
