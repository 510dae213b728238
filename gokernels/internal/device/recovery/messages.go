package recovery

import (
	"sort"

	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

// Message is a range of a connection's packets, of which only the last may be short.
type Message struct {
	First, End    int64
	Before, Bytes units.Bytes // payload
	Length        units.Bytes // for a RETH
	Verb          verbs.Verb
}

// NewConnection returns a flow that grows by Append. So many packets and bytes have been acknowledged before.
func NewConnection(c *Config, packets int64, bytes, pathBDP units.Bytes) Flow {
	f := NewFlow(c, bytes, pathBDP)
	f.Next, f.Acked, f.requested, f.Highest, f.Total = packets, packets, packets, packets, packets
	f.messages = &order.FIFO[Message]{}
	f.messages.Push(Message{First: packets, End: packets, Before: bytes})
	return f
}

// Append adds a message. One without payload takes one packet.
func (f *Flow) Append(verb verbs.Verb, payload, length units.Bytes) {
	m := Message{First: f.Total, End: f.Total + max(1, f.Packets(payload)), Before: f.Bytes, Bytes: payload, Length: length, Verb: verb}
	f.messages.Push(m)
	f.Total = m.End
	f.Bytes += payload
}

// ForgetAcked drops the messages that have been acknowledged.
func (f *Flow) ForgetAcked() {
	for f.messages.Len() > 1 && f.messages.At(0).End <= f.Acked {
		f.messages.Pop()
	}
}

// MessageOf returns that of a connection's packet, or the nearest that is known.
func (f *Flow) MessageOf(packet int64) *Message {
	if first := f.messages.At(0); packet < first.End {
		return first
	}
	return f.messages.At(sort.Search(f.messages.Len()-1, func(i int) bool { return f.messages.At(i).End > packet }))
}

func (f *Flow) payloadOfMessagesBefore(packet int64) units.Bytes {
	m := f.MessageOf(packet)
	return m.Before + min(m.Bytes, units.Bytes(packet-m.First)*f.Payload)
}

func (f *Flow) payloadBetween(first, end int64) units.Bytes {
	return f.payloadOfMessagesBefore(end) - f.payloadOfMessagesBefore(first)
}

// unacknowledged is what a window bounds. A connection's packets may all be short, so only there it counts their bytes.
func (f *Flow) unacknowledged() units.Bytes {
	if f.messages != nil {
		return f.payloadBetween(f.Acked, f.Next)
	}
	return units.Bytes(f.Next-f.Acked) * f.Payload
}

// weight is what one packet adds to that.
func (f *Flow) weight(packet int64) units.Bytes {
	if f.messages != nil {
		return f.payloadBetween(packet, packet+1)
	}
	return f.Payload
}
