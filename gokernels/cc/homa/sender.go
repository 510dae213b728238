package homa

import (
	"math"
	"sort"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

type sender struct {
	*config
	outlet                 cc.Outlet
	outgoing               order.FIFO[outgoing] // a connection may have several
	length, blind, granted int64
	payload, bytes         units.Bytes
	grantLevel             uint8
}

// outgoing is a message that has not been acknowledged.
type outgoing struct {
	first, end int64
	endByte    units.Bytes
	shortfall  int64 // of its last packet from a full one
	blindLevel uint8
}

func newSender(c *config, flow cc.Flow) *sender {
	s := &sender{config: c, blind: c.blind(flow), payload: flow.Payload}
	s.OnPost(0, flow.Bytes)
	s.granted = min(s.length, s.blind)
	return s
}

// OnPost gives each message its own unscheduled bytes and level.
func (s *sender) OnPost(_ units.Time, bytes units.Bytes) cc.Limit {
	first := s.length
	s.length += max(1, packets(bytes, s.payload))
	s.bytes += bytes
	s.outgoing.Push(outgoing{first, s.length, s.bytes, int64((s.payload - bytes%s.payload) % s.payload), s.unscheduledLevel(bytes)})
	return cc.Limit{}
}

func (s *sender) Attach(outlet cc.Outlet)   { s.outlet = outlet }
func (s *sender) Start(units.Time) cc.Limit { return cc.Limit{} }

func (s *sender) OnAck(_ units.Time, ack *cc.Ack) cc.Limit {
	for s.outgoing.Len() > 1 && s.outgoing.At(0).endByte < ack.Acked {
		s.outgoing.Pop()
	}
	return cc.Limit{}
}

func (s *sender) messageOf(packet int64) *outgoing {
	return s.outgoing.At(sort.Search(s.outgoing.Len()-1, func(i int) bool { return s.outgoing.At(i).end > packet }))
}

// Gate ranks by the unsent bytes of the packet's message. One longer than its header can tell needs no grants beyond that length.
func (s *sender) Gate(packet int64) (bool, int64) {
	m := s.messageOf(packet)
	open := packet < s.granted || packet < m.first+s.blind || s.granted == math.MaxUint32
	return open, (s.outlet.Left()-(s.length-m.end))*int64(s.payload) - m.shortfall
}

func (s *sender) Emit(_ units.Time, packet int64) cc.Header {
	m := s.messageOf(packet)
	if packet < m.first+s.blind {
		return cc.Header{Label: m.blindLevel, Value: uint32(m.end)}
	}
	return cc.Header{Label: s.grantLevel, Value: uint32(m.end)}
}

func (s *sender) OnControl(_ units.Time, c cc.Control) cc.Limit {
	s.outlet.KeepAlive()
	end := int64(c.Value)
	switch c.Kind {
	case busy:
		return cc.Limit{}
	case resend:
		count := int64(c.Number / maxLevels)
		if s.outlet.Resend(end, count) == 0 {
			s.outlet.Send(cc.Control{Kind: busy})
		}
		end += count // as a grant, it mends a lost one
	}
	if end > s.granted {
		s.granted = end
		s.grantLevel = uint8(c.Number % maxLevels)
	}
	return cc.Limit{}
}

func (s *sender) Explain(values []float64) {
	values[0], values[1] = float64(s.granted), float64(s.grantLevel)
}
