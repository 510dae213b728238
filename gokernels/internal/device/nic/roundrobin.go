package nic

import (
	"math/bits"

	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// roundRobin serves flows in turn, in the order of their start. Each priority has a timer tree of its own, so that a pause touches no flow.
type roundRobin struct {
	used   uint8  // priorities that have flows
	served uint64 // the sequence number of the latest flow
	trees  [8]*order.TimerTree[*queuePair]
}

func (t *roundRobin) add(qp *queuePair, seq uint64) {
	priority := qp.service.Class & 7
	if t.trees[priority] == nil {
		t.trees[priority] = &order.TimerTree[*queuePair]{}
	}
	qp.turn.Value = qp
	t.trees[priority].Join(&qp.turn, seq)
	t.used |= 1 << priority
}

func (t *roundRobin) remove(qp *queuePair) {
	tree := t.trees[qp.service.Class&7]
	if tree.Leave(&qp.turn); tree.Len() == 0 {
		t.used &^= 1 << (qp.service.Class & 7)
	}
}

// set notes when a flow may send.
func (t *roundRobin) set(qp *queuePair, at units.Time) {
	if at != qp.turn.At {
		t.trees[qp.service.Class&7].Set(&qp.turn, at)
	}
}

func (t *roundRobin) earliest(paused uint8) units.Time {
	at := units.Never
	for mask := t.used &^ paused; mask != 0; mask &= mask - 1 {
		at = min(at, t.trees[bits.TrailingZeros8(mask)&7].Earliest())
	}
	return at
}

// pick returns the next flow that may send now, or nil.
func (t *roundRobin) pick(now units.Time, paused uint8) (next *queuePair) {
	var seq uint64
	for mask := t.used &^ paused; mask != 0; mask &= mask - 1 {
		tree := t.trees[bits.TrailingZeros8(mask)&7]
		if tree.Earliest() > now {
			continue
		}
		entry, its := tree.Alone()
		if entry == nil {
			entry, its = tree.Next(t.served, now)
		}
		// The subtraction wraps for the flows whose turn has passed.
		if next == nil || its-t.served-1 < seq-t.served-1 {
			next, seq = entry.Value, its
		}
	}
	if next != nil {
		t.served = seq
	}
	return next
}
