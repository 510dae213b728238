package nic

import (
	"math/bits"
	"sync/atomic"

	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/internal/workload"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// A job may send more messages than there are flow numbers. So each host has a range of numbers above the planned
// flows, which it goes round, and a message's record lives only until its last ACK.

// mostOpen bounds the messages that one host has in flight. Further ones wait.
const mostOpen = 1024

// message is the record of one. Its sender owns qp, and its receiver in.
type message struct {
	traffic.Flow
	id      uint32
	context any // its source's
	qp      *queuePair
	in      *inbound
}

// Messages finds a record by its number. A packet that is late may come while the sender replaces its record, and is
// then answered alike whether the receiver sees the old one or the new.
type Messages struct {
	First               uint32 // the lowest number
	rangeBits, openBits int
	jobBits             int // the highest of a range tell the job, where jobs differ in class or scheme
	records             []atomic.Pointer[message]
	// OnSent is called at each message's last ACK, on its host's thread. It may be nil.
	OnSent func(flow uint32)
}

// MakeRoom gives each of some hosts its share of the numbers from First to end, and a part of that to each of some jobs.
func (ms *Messages) MakeRoom(end uint32, hosts, jobs int) {
	ms.jobBits = bits.Len(uint(jobs - 1))
	ms.rangeBits = bits.Len(uint(int(end-ms.First)/hosts)) - 1
	ms.openBits = min(ms.rangeBits-ms.jobBits-2, bits.Len(mostOpen)-1)
	ms.records = make([]atomic.Pointer[message], hosts<<ms.openBits)
}

func (ms *Messages) cell(id uint32) *atomic.Pointer[message] {
	offset := id - ms.First
	return &ms.records[offset>>ms.rangeBits<<ms.openBits|offset&(1<<ms.openBits-1)]
}

// End returns the number above all ranges.
func (ms *Messages) End() uint32 {
	return ms.First + uint32(len(ms.records)>>ms.openBits<<ms.rangeBits)
}

// Has reports whether a number lies in some host's range.
func (ms *Messages) Has(id uint32) bool { return id >= ms.First && id < ms.End() }

// Sender returns the host of a message, which may have ended.
func (ms *Messages) Sender(id uint32) int32 { return int32((id - ms.First) >> ms.rangeBits) }

// Job returns its job, or 0 if all share one part.
func (ms *Messages) Job(id uint32) int {
	return int((id - ms.First) >> (ms.rangeBits - ms.jobBits) & (1<<ms.jobBits - 1))
}

// find returns nil for a message that has ended.
func (ms *Messages) find(id uint32) *message {
	if m := ms.cell(id).Load(); m != nil && m.id == id {
		return m
	}
	return nil
}

// Flow returns the record of a planned flow, or of a message that has not ended, or describes a connection.
func (s *Shared) Flow(id uint32) *traffic.Flow {
	if int(id) < len(s.Plan.Flows) {
		return &s.Plan.Flows[id]
	} else if c := s.Connections.Find(id); c != nil {
		return c.Flow()
	}
	return &s.Messages.find(id).Flow
}

// sending returns the state of a flow at its sender, or nil.
func (n *NIC) sending(id uint32) *queuePair {
	if s := n.shared; int(id) < len(s.outbound) {
		return s.outbound[id]
	}
	return n.sendingMessage(id)
}

func (n *NIC) sendingMessage(id uint32) *queuePair {
	if c := n.shared.Connections.Find(id); c != nil {
		return c.qp
	} else if m := n.shared.Messages.find(id); m != nil {
		return m.qp
	}
	return nil
}

// receiving returns the state of a flow at its receiver, or nil.
func (n *NIC) receiving(id uint32) *inbound {
	if s := n.shared; int(id) < len(s.inbound) {
		return s.inbound[id]
	}
	return n.receivingMessage(id)
}

func (n *NIC) receivingMessage(id uint32) *inbound {
	if c := n.shared.Connections.Find(id); c != nil {
		return c.in
	} else if m := n.messageForHere(id); m != nil {
		return m.in
	}
	return nil
}

func (n *NIC) messageForHere(id uint32) *message {
	if m := n.shared.Messages.find(id); m != nil && n.shared.Hosts[m.Dst] == n.host {
		return m
	}
	return nil
}

// posts is a host's account of the messages that it sends.
type posts struct {
	drawn   uint32 // numbers
	open    int
	waiting order.FIFO[*message]
}

// Post implements workload.Host.
func (h *Host) Post(now units.Time, flow traffic.Flow, context any) {
	h.post(now, &message{Flow: flow, context: context})
}

func (h *Host) post(now units.Time, m *message) {
	ms := &h.shared.Messages
	if h.open == 1<<ms.openBits {
		h.waiting.Push(m)
		return
	}
	for m.id == 0 || ms.cell(m.id).Load() != nil {
		drawnBits := ms.rangeBits - ms.jobBits
		m.id = ms.First + uint32(h.id)<<ms.rangeBits + uint32(m.Job)&(1<<ms.jobBits-1)<<drawnBits + h.drawn&(1<<drawnBits-1)
		h.drawn++
	}
	h.open++
	ms.cell(m.id).Store(m)
	h.Start(now, m.id)
}

// messageEnded is the end of flowEnded for one. A message that has failed keeps its record, since its receiver may still need that.
func (h *Host) messageEnded(now units.Time, at *NIC, id uint32) {
	ms := &h.shared.Messages
	m := ms.find(id)
	switch {
	case m.State == traffic.Failed:
		at.Counters.MessagesFailed++
	case m.Delivered != m.Bytes:
		panic("a message has ended without all its bytes; a packet may have outlived its flow's number")
	default:
		if ms.OnSent != nil {
			ms.OnSent(id)
		}
		ms.cell(id).Store(nil)
		h.open--
		if h.waiting.Len() > 0 {
			h.post(now, h.waiting.Pop())
		}
	}
	h.completed(now, workload.Message{ID: id, Flow: &m.Flow, Context: m.context})
}
