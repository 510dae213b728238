package homa

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// receiver keeps the messages that still need grants in order: each sender's, and the senders by their first.
type receiver struct {
	*config
	peers  map[uint32]*peer
	firsts order.Heap[*peer]
	opened int64
	chosen []*peer

	arrivedAt    [maxLevels]units.Time // the latest packet of each level
	lastArrival  units.Time
	busySince    units.Time // packets have come with no longer pause than longestPause
	longestPause units.Time
}

type peer struct {
	entry    order.Entry[*peer]
	messages order.Heap[*message]
}

type message struct {
	*receiver
	inlet                  cc.Inlet
	peer                   *peer
	entry                  order.Entry[*message]
	length, blind, granted int64 // on a connection they count from its first message; length waits for a packet to tell it
	age                    int64
	level                  uint32
	resendAt               units.Time // 0 while nothing that is granted is missing
}

// Open is never called, since the NIC prefers OpenFlow.
func (r *receiver) Open(units.Time) cc.FlowReceiver { return nil }

func (r *receiver) OpenFlow(_ units.Time, inlet cc.Inlet) cc.FlowReceiver {
	p := r.peers[inlet.Sender()]
	if p == nil {
		p = &peer{}
		p.entry.Value = p
		r.peers[inlet.Sender()] = p
	}
	r.opened++
	flow := inlet.Flow()
	r.longestPause = inlet.LineRate().TimeFor(4 * flow.Frame)
	m := &message{receiver: r, inlet: inlet, peer: p, blind: r.blind(flow), length: flow.First, granted: flow.First, age: r.opened}
	m.entry.Value = m
	return m
}

// file puts a message in its place, or takes it out once it needs no grant.
func (m *message) file() {
	p := m.peer
	if m.granted < m.length {
		p.messages.Set(&m.entry, order.Key{m.length - m.granted, m.length, m.age})
	} else {
		p.messages.Remove(&m.entry)
	}
	if p.messages.Len() == 0 {
		m.firsts.Remove(&p.entry)
		return
	}
	_, key := p.messages.Least()
	m.firsts.Set(&p.entry, key)
}

// heard starts the wait for what is granted anew. A message that waits for a grant is not timed.
func (m *message) heard(now units.Time) {
	if m.resendAt = 0; m.inlet.Received() < m.granted {
		m.resendAt = now + m.patience
	}
}

// regrant uses the lowest levels, which leaves higher ones for a shorter newcomer.
func (r *receiver) regrant(now units.Time) {
	for again := true; again; {
		again = false
		r.chosen = r.firsts.AppendLeast(r.chosen[:0], r.overcommit)
		for rank, p := range r.chosen {
			m, _ := p.messages.Least()
			if granted := min(m.length, m.inlet.Received()+m.blind); granted > m.granted {
				m.grant(now, granted, max(0, min(len(r.chosen), r.scheduled)-1-rank))
				again = again || granted == m.length
			}
		}
	}
}

func (m *message) grant(now units.Time, granted int64, level int) {
	m.granted, m.level = granted, uint32(level)
	m.inlet.Send(cc.Control{Kind: grant, Value: uint32(granted), Number: m.level})
	m.inlet.Count(grants, 1)
	m.file()
	if m.resendAt == 0 {
		m.heard(now)
		m.inlet.WakeAt(m.resendAt)
	}
}

func (m *message) OnData(now units.Time, data cc.Data) cc.Reply {
	m.noteArrival(now, data.Header.Label)
	if length := int64(data.Header.Value); length > m.length {
		m.granted = min(length, m.length+m.blind)
		m.length = length
		m.file()
	}
	if data.Repeated { // it may be the probe of a sender that waits for grants
		m.inlet.Send(cc.Control{Kind: busy})
	}
	m.regrant(now)
	if !data.Repeated || m.resendAt == 0 {
		m.heard(now)
	}
	return cc.Reply{WakeAt: m.resendAt}
}

func (m *message) noteArrival(now units.Time, level uint8) {
	if now-m.lastArrival > m.longestPause {
		m.busySince = now
	}
	m.arrivedAt[level%maxLevels], m.lastArrival = now, now
}

// isStarved reports whether higher levels have filled the link for half the wait or more. This rule is ours:
// asking again would then only add copies to the switch's queue, for as long as the starving lasts.
func (m *message) isStarved(now units.Time) bool {
	return now-m.lastArrival <= m.longestPause && now-max(m.busySince, slices.Max(m.arrivedAt[:m.level+1])) >= m.patience/2
}

func (m *message) OnControl(now units.Time, _ cc.Control) cc.Reply {
	m.heard(now)
	return cc.Reply{WakeAt: m.resendAt}
}

func (m *message) OnTimer(now units.Time) cc.Reply {
	if first, count := m.inlet.Missing(m.granted); count > 0 && !m.isStarved(now) {
		m.inlet.Send(cc.Control{Kind: resend, Value: uint32(first), Number: uint32(min(count, cc.NumberMask/maxLevels))*maxLevels + m.level})
		m.inlet.Count(resends, 1)
	}
	m.heard(now)
	return cc.Reply{WakeAt: m.resendAt}
}

func (m *message) Close(now units.Time) {
	if m.entry.InHeap() { // a stop time has cut it, or it has fallen silent
		m.granted = m.length
		m.file()
		m.regrant(now)
	}
}
