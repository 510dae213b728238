package nic

import (
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// ranks serves the flow of the lowest rank, and equals in turn. Flows of one priority and label
// share a lane, so that a pause or a hold touches no flow.
type ranks struct {
	// The lanes that are free to send and have a ready flow, by that flow's key. Ranks of different schemes
	// do not compare, so with byClass each class has its own heap, and their foremost flows take turns.
	open     [8]order.Heap[*lane]
	opened   uint8 // mask of those that have any
	byClass  bool
	ruled    uint8                  // the class whose labels can be held
	pacing   order.Heap[*queuePair] // by the time from which each may send
	lanes    [8][]*lane             // by priority and label
	held     [cc.MaxQueues]bool
	paused   uint8
	sequence int64
}

type lane struct {
	order.Entry[*lane]
	ready           order.Heap[*queuePair]
	priority, label uint8
}

// ranking is a flow's place among the ranks.
type ranking struct {
	entry, paced order.Entry[*queuePair] // it is in at most one of the two heaps
	lane         *lane
	rank         int64
	seq          int64 // drawn at its start, and anew after each packet
}

func (r *ranks) add(qp *queuePair, label uint8) {
	lanes := &r.lanes[qp.service.Class&7]
	for len(*lanes) <= int(label) {
		l := &lane{priority: qp.service.Class, label: uint8(len(*lanes))}
		l.Value = l
		*lanes = append(*lanes, l)
	}
	r.sequence++
	qp.hooks.ranking = ranking{lane: (*lanes)[label], seq: r.sequence}
	qp.hooks.entry.Value, qp.hooks.paced.Value = qp, qp
}

// set notes when a flow may send, or with units.Never that it may not.
func (r *ranks) set(now units.Time, qp *queuePair, at units.Time, rank int64) {
	h := &qp.hooks.ranking
	h.rank = rank
	if at <= now {
		r.pacing.Remove(&h.paced)
		h.lane.ready.Set(&h.entry, order.Key{rank, h.seq})
	} else if h.lane.ready.Remove(&h.entry); at == units.Never {
		r.pacing.Remove(&h.paced)
	} else {
		r.pacing.Set(&h.paced, order.Key{int64(at), h.seq})
	}
	r.review(h.lane)
}

func (r *ranks) review(l *lane) {
	var heap uint8
	if r.byClass {
		heap = l.priority & 7
	}
	if l.ready.Len() == 0 || (r.held[l.label] && l.priority == r.ruled) || r.paused&(1<<l.priority) != 0 {
		if r.open[heap].Remove(&l.Entry); r.open[heap].Len() == 0 {
			r.opened &^= 1 << heap
		}
		return
	}
	_, key := l.ready.Least()
	r.open[heap].Set(&l.Entry, key)
	r.opened |= 1 << heap
}

func (r *ranks) hold(label uint8, held bool) {
	r.held[label] = held
	for _, lanes := range r.lanes {
		if int(label) < len(lanes) {
			r.review(lanes[label])
		}
	}
}

func (r *ranks) pause(priorities uint8) {
	r.paused = priorities
	for _, lanes := range r.lanes {
		for _, l := range lanes {
			r.review(l)
		}
	}
}

func (r *ranks) earliest() units.Time {
	if r.opened != 0 {
		return 0
	} else if r.pacing.Len() == 0 {
		return units.Never
	}
	_, key := r.pacing.Least()
	return units.Time(key[0])
}

// pick returns the next flow that may send now, or nil. The caller must then call set for it.
func (r *ranks) pick(now units.Time) (next *queuePair) {
	for r.pacing.Len() > 0 {
		qp, key := r.pacing.Least()
		if units.Time(key[0]) > now {
			break
		}
		r.set(now, qp, now, qp.hooks.rank)
	}
	for mask := r.opened; mask != 0; mask &= mask - 1 {
		l, _ := r.open[bits.TrailingZeros8(mask)&7].Least()
		if qp, _ := l.ready.Least(); next == nil || qp.hooks.seq < next.hooks.seq {
			next = qp
		}
	}
	if next != nil {
		r.sequence++
		next.hooks.seq = r.sequence
	}
	return next
}
