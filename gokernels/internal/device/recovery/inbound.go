package recovery

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Inbound is the sequence numbers of a flow at its receiver. Its zero value has received nothing.
type Inbound struct {
	Expected   int64 // the first packet that is missing
	Received   int64
	Total      int64 // 0 until the last packet has been kept
	Delivered  units.Bytes
	nakAgainAt units.Time
	early      order.FIFO[bool] // from Expected on: whether the packet has been kept
	coalesced
}

// Reopen is for a flow that comes back, perhaps on another link.
func (in *Inbound) Reopen() { in.nakAgainAt = 0 }

// Has reports whether a packet has been kept.
func (in *Inbound) Has(packet int64) bool {
	ahead := packet - in.Expected
	return ahead < 0 || (ahead < int64(in.early.Len()) && *in.early.At(int(ahead)))
}

// keep takes a packet in any order, and reports false if it has it already.
func (in *Inbound) keep(packet int64) bool {
	if packet == in.Expected && in.early.Len() == 0 {
		in.Expected++
		return true
	} else if in.Has(packet) {
		return false
	}
	for int64(in.early.Len()) <= packet-in.Expected {
		in.early.Push(false)
	}
	*in.early.At(int(packet - in.Expected)) = true
	for in.early.Len() > 0 && *in.early.At(0) {
		in.early.Pop()
		in.Expected++
	}
	return true
}

// Deliver counts a packet that Accept has kept.
func (in *Inbound) Deliver(number int64, packet *device.Packet) {
	in.Received++
	in.Delivered += units.Bytes(packet.Payload)
	if packet.Flags&device.Last != 0 {
		in.Total = number + 1
	}
}

// Missing returns the first range of packets below a number that have not arrived.
func (in *Inbound) Missing(below int64) (first, count int64) {
	if in.Total > 0 {
		below = min(below, in.Total)
	}
	end := in.Expected
	for end < below && !in.Has(end) {
		end++
	}
	return in.Expected, end - in.Expected
}

// The Label of an ACK that names a packet, and of the NAK for one that the receiver's own switch has trimmed.
// The bits above are a scheme's echo.
const (
	isSack           = 1
	TrimmedOnLastHop = 1
	EchoShift        = 1
)

// Answer writes the kind and the numbers of the answer into the packet that it is for.
func (in *Inbound) Answer(p *device.Packet, reply AckType) {
	onLastHop := p.Flags&device.LastHop != 0
	p.Kind = device.Ack
	p.Value, p.Label = p.PSN, 0
	p.PSN = uint32(in.Expected-1) & device.PSNMask // an ACK names the last packet that came in order, a NAK the next
	p.Flags &= device.Marked
	switch reply {
	case WholeAck:
		p.Flags |= device.AckRequest
	case Sack:
		p.Label = isSack
	case Nak:
		p.Kind, p.PSN = device.Nak, uint32(in.Expected)&device.PSNMask
		if onLastHop {
			p.Label = TrimmedOnLastHop
		}
	}
}
