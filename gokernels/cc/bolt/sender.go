package bolt

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// sender counts its window in bytes of payload.
type sender struct {
	isConnection        bool
	flow                cc.Flow
	step, keep          float64 // the additive increase, and what a halving leaves
	window, least, most float64
	rtt, drainTime      units.Time // rtt is 0 before the first ACK
	decreasedAt         units.Time
	increaseAt          units.Bytes // the ACK that passes it adds the step; -1 if the next packet is to set it
	grants              uint8       // as last echoed
}

func newSender(v param.Values, flow cc.Flow, least units.Bytes) *sender {
	most := float64(v.SizeOr("maxWindow", flow.BDP))
	return &sender{
		flow: flow, step: v.Float("ai") * float64(flow.Payload), keep: 1 - v.Float("maxDecrease"),
		window: float64(flow.BDP), least: min(float64(least), most), most: most, increaseAt: -1,
	}
}

// limit paces only a window below one packet. A larger one is clocked by its ACKs.
func (s *sender) limit() cc.Limit {
	s.window = min(max(s.window, s.least), s.most)
	limit := cc.Limit{Window: units.Bytes(s.window)}
	if s.rtt > 0 && limit.Window < s.flow.Payload {
		limit.Rate = max(1, units.BitRate(s.window/float64(s.flow.Payload)*float64(s.flow.Frame)*units.BitPicosPerByte/float64(s.rtt)))
	}
	return limit
}

func (s *sender) Start(now units.Time) cc.Limit {
	s.decreasedAt = now
	return s.limit()
}

// OnPost moves the flow's end, which Emit counts in full packets.
func (s *sender) OnPost(_ units.Time, bytes units.Bytes) cc.Limit {
	padded := max(1, (s.flow.Bytes+s.flow.Payload-1)/s.flow.Payload) * s.flow.Payload
	s.flow.Bytes = padded + max(1, bytes)
	s.isConnection = true
	return s.limit()
}

func (s *sender) Emit(now units.Time, packet int64) cc.Header {
	header, sent := cc.Header{Value: uint32(now / units.Nanosecond)}, units.Bytes(packet)*s.flow.Payload
	if sent+max(units.Bytes(s.window), s.flow.Payload) >= s.flow.Bytes {
		header.Label = last
	}
	if s.rtt == 0 {
		header.Label |= first
	} else if header.Label != last {
		header.Label = increase
	}
	if s.increaseAt < 0 && !s.isConnection {
		s.increaseAt = sent
	}
	return header
}

func (s *sender) OnAck(_ units.Time, ack *cc.Ack) cc.Limit {
	s.rtt = ack.RTT
	if s.increaseAt >= 0 && ack.Acked > s.increaseAt {
		s.window += s.step
		s.increaseAt = -1
	}
	if s.increaseAt < 0 && s.isConnection { // a packet's number does not tell the bytes before it
		s.increaseAt = ack.Next
	}
	// An ACK that another has overtaken, or that follows a new start of the count, grants no more than it acknowledges.
	if more := (ack.Echo - s.grants) & cc.EchoMask; ack.New > 0 {
		s.window += float64(min(units.Bytes(more)*s.flow.Payload, ack.New))
		s.grants = ack.Echo
	}
	return s.limit()
}

// OnNotify takes one packet off the window, as often as drains this flow's part of the queue within the time that the news took.
func (s *sender) OnNotify(now units.Time, n cc.Notification) cc.Limit {
	s.drainTime = units.Time(n.Value) * units.Nanosecond
	payload := float64(s.flow.Payload)
	if s.window <= payload {
		s.window *= s.keep
		return s.limit()
	}
	bytesPerPico := float64(s.flow.LineRate) / units.BitPicosPerByte
	if s.rtt > 0 {
		bytesPerPico = s.window / float64(s.rtt)
	}
	ownPackets := float64(s.drainTime) * bytesPerPico / float64(s.flow.Frame)
	took := units.Time(uint32(now/units.Nanosecond)-n.Origin) * units.Nanosecond
	if float64(now-s.decreasedAt) >= float64(took)/ownPackets {
		s.window -= payload
		s.decreasedAt = now
	}
	return s.limit()
}

func (s *sender) OnLoss(now units.Time, _ bool) cc.Limit {
	if now-s.decreasedAt >= s.rtt {
		s.window *= s.keep
		s.decreasedAt = now
	}
	s.increaseAt = -1
	return s.limit()
}

func (s *sender) Explain(values []float64) {
	values[0], values[1] = s.rtt.Seconds(), s.drainTime.Seconds()
}
