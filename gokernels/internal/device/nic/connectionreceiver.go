package nic

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// stream is what an inbound has beyond a flow's if it is a connection's.
type stream struct {
	*Connection
	until  int64 // the end of the awaited message; 0 until a packet of it has come
	seen   int64 // above the highest packet that has come, kept or not
	partAt *NIC  // whose receiver has made a Lasting part
}

// continueAt makes a new inbound follow the messages that have arrived.
func (c *Connection) continueAt(in *inbound) {
	in.stream = &stream{Connection: c}
	in.Expected, in.Received, in.Delivered = c.wholePackets, c.wholePackets, c.wholeBytes
}

// packetsKept is for the peer's host.
func (c *Connection) packetsKept() int64 {
	if c.in != nil {
		return c.in.Received
	}
	return c.wholePackets
}

// endsMessage reports whether a packet completes the awaited message, or repeats one of an earlier one. Both need an ACK.
func (s *stream) endsMessage(in *inbound, number int64, kept bool) bool {
	in.Total = 0 // more may follow any Last packet
	s.seen = max(s.seen, number+1)
	if !kept {
		return number < s.wholePackets
	}
	if s.until == 0 {
		s.lock.Lock()
		s.until = s.awaited.end
		s.lock.Unlock()
	}
	return in.Expected >= s.until
}

// takeWhole returns the oldest message if it has arrived, or nil.
func (s *stream) takeWhole(in *inbound) *work {
	s.lock.Lock()
	defer s.lock.Unlock()
	w := s.awaited
	if w == nil || w.end > in.Expected {
		return nil
	}
	s.awaited, s.until = w.next, 0
	s.wholePackets = w.end
	s.wholeBytes += w.payload()
	return w
}

// deliver hands on the messages that are whole, in order.
func (n *NIC) deliver(now units.Time, in *inbound) {
	s := in.stream
	for w := s.takeWhole(in); w != nil; w = s.takeWhole(in) {
		s.reverse().arrived(now, w)
	}
	if _, lasts := cc.Optional[cc.Lasting](in.part); lasts {
		n.restIfIdle(in)
	} else if s.seen <= s.wholePackets {
		n.closeInbound(now, in)
		s.in = nil
	}
}

// restIfIdle takes a Lasting part off the NIC's lists between messages.
func (n *NIC) restIfIdle(in *inbound) {
	s := in.stream
	if lasting, ok := cc.Optional[cc.Lasting](in.part); ok && s.seen <= s.wholePackets && !lasting.IsBusy() {
		in.nic, s.partAt = nil, n
		n.receivers.Leave(&in.timer)
		n.resetTimer()
	}
}
