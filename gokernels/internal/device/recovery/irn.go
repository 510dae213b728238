package recovery

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// IRN (Mittal et al., SIGCOMM 2018) lets the receiver keep packets in any order, and takes a gap for a loss. While the receiver
// has a gap, its ACKs name the packet that caused them.
type IRN struct {
	// Paper retransmits a packet only once a later one has arrived. Otherwise the sender goes back and skips what it knows to have arrived, as in ConWeave's simulator.
	Paper bool
	// Sacks is how many such ACKs in a row start a recovery.
	Sacks int
	// Cap bounds the packets beyond the last one that is acknowledged in order.
	Cap int64
	// ShortTimeout replaces the timeout while few packets are in flight.
	ShortTimeout units.Time
}

// fewPackets is the paper's N.
const fewPackets = 3

type span struct{ first, end int64 }

// gaps is a sender's state under IRN.
type gaps struct {
	sacked     []span // rising, and apart
	inOrder    int64  // the highest that an ACK has told
	recoverEnd int64
	sacks      int
	recovering bool
	// In the paper's form: the packets from retransmit up to lost are to be sent again, but for those that have arrived.
	retransmit, lost int64
}

// Traits have room for the PSN of the packet that caused the ACK.
func (*IRN) Traits() Traits { return Traits{AckHeader: 4} }

type irnSender struct {
	*Flow
	*IRN
	gaps
}

// NewSender implements Recovery.
func (r *IRN) NewSender(f *Flow) Sender {
	return &irnSender{Flow: f, IRN: r, gaps: gaps{inOrder: f.Acked}}
}

func (f *irnSender) Left() int64 {
	return f.Total - f.Next + max(0, f.lost-f.retransmit)
}

func (g *gaps) add(packet int64) {
	i := len(g.sacked)
	for i > 0 && g.sacked[i-1].end >= packet {
		i--
	}
	switch {
	case i == len(g.sacked) || packet+1 < g.sacked[i].first:
		g.sacked = slices.Insert(g.sacked, i, span{packet, packet + 1})
	case packet < g.sacked[i].first:
		g.sacked[i].first = packet
	case packet == g.sacked[i].end:
		if g.sacked[i].end++; i+1 < len(g.sacked) && g.sacked[i+1].first == packet+1 {
			g.sacked[i].end = g.sacked[i+1].end
			g.sacked = slices.Delete(g.sacked, i+1, i+2)
		}
	}
}

func (g *gaps) forgetBelow(packet int64) {
	for len(g.sacked) > 0 && g.sacked[0].first < packet {
		if g.sacked[0].first = packet; g.sacked[0].end <= packet {
			g.sacked = slices.Delete(g.sacked, 0, 1)
		}
	}
}

// skip moves a packet number past the lowest span if it starts there, and forgets that span.
func (g *gaps) skip(packet *int64) {
	if len(g.sacked) > 0 && g.sacked[0].first == *packet {
		*packet = g.sacked[0].end
		g.sacked = slices.Delete(g.sacked, 0, 1)
	}
}

// hasRetransmission moves retransmit on to the next packet that has not arrived.
func (g *gaps) hasRetransmission(acked int64) bool {
	g.retransmit = max(g.retransmit, acked)
	for i := 0; g.retransmit < g.lost && i < len(g.sacked) && g.sacked[i].first <= g.retransmit; i++ {
		g.retransmit = max(g.retransmit, g.sacked[i].end)
	}
	return g.retransmit < g.lost
}

func (f *irnSender) Peek() (int64, bool) {
	g := &f.gaps
	if !f.Paper {
		g.skip(&f.Next)
	} else if g.hasRetransmission(f.Acked) {
		return g.retransmit, true
	}
	return f.Next, f.Next != f.Total && f.Next < g.inOrder+f.Cap && f.unacknowledged() < f.Window
}

func (f *irnSender) Take(now units.Time) (int64, bool) {
	packet, _ := f.Peek()
	if packet == f.Next {
		f.Next++
	} else {
		f.retransmit++
	}
	f.setTimer(now, max(packet, f.Highest-1))
	return packet, true
}

func (f *irnSender) setTimer(now units.Time, top int64) {
	if f.RetryAt = now + f.ShortTimeout; top-f.inOrder > fewPackets {
		f.RetryAt = now + f.Timeout
	}
}

func (f *irnSender) Acknowledge(now units.Time, packet *device.Packet) (units.Bytes, AckResult) {
	g, result := &f.gaps, Progress
	g.inOrder = max(g.inOrder, device.Unwrap(packet.PSN, f.Acked)+1)
	f.Acked = max(f.Acked, g.inOrder)
	if packet.Label&isSack != 0 {
		g.add(device.Unwrap(packet.Value, f.Acked))
	}
	if f.Paper {
		g.forgetBelow(f.Acked)
	}
	g.skip(&f.Acked)
	g.forgetBelow(f.Acked)
	f.Next = max(f.Next, f.Acked)
	if f.Next > f.Acked {
		f.setTimer(now, f.Highest-1)
	} else {
		f.RetryAt = units.Never
	}
	g.recovering = g.recovering && f.Acked < g.recoverEnd
	if g.sacks++; packet.Label&isSack == 0 {
		g.sacks = 0
		g.recovering = g.recovering && f.Paper
	} else if !g.recovering && g.sacks >= f.Sacks {
		g.recovering, g.recoverEnd = true, f.Next
		if result = Gap; !f.Paper {
			f.Next = f.Acked
		}
	}
	if f.Paper && g.recovering && len(g.sacked) > 0 {
		g.lost = max(g.lost, g.sacked[len(g.sacked)-1].first)
	}
	return f.PayloadBefore(f.Acked), result
}

func (f *irnSender) Expire() int64 {
	f.Restart()
	return f.Acked
}

func (f *irnSender) Restart() {
	g := &f.gaps
	g.recovering, f.RetryAt = true, units.Never
	if f.Paper {
		g.retransmit, g.lost, g.recoverEnd = f.Acked, f.Next, f.Next
	} else {
		f.Next = f.Acked
	}
}

// Accept implements Recovery.
func (*IRN) Accept(c *Config, now units.Time, in *Inbound, number int64, _ *device.Packet) (kept bool, reply AckType) {
	if number > in.Expected {
		if in.Has(number) && now < in.nakAgainAt {
			return false, NoAck
		}
		in.nakAgainAt = now + c.NakInterval
	}
	if kept = in.keep(number); in.early.Len() > 0 {
		return kept, Sack
	}
	return kept, Ack
}

// AcceptTrimmed leaves the repair to the gap that the packet makes, or to the timer.
func (*IRN) AcceptTrimmed(*Inbound, int64) AckType { return NoAck }
