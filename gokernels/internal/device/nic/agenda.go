package nic

import (
	"github.com/fncc-sim/fncc/gokernels/internal/order"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Latency is what a host adds to the network's time. Its zero value adds nothing.
type Latency struct {
	Delay      units.Time // from a post to the wire, and from the wire to a completion
	MessageGap units.Time // least time between the starts of two messages at one NIC
}

// task is something that a host will do.
type task = order.Entry[func(now units.Time)]

// agenda holds a host's tasks. Those of one instant run in the order in which they were set.
type agenda struct {
	tasks order.Heap[func(now units.Time)]
	set   int64
}

func (a *agenda) earliest() units.Time {
	if a.tasks.Len() == 0 {
		return units.Never
	}
	_, key := a.tasks.Least()
	return units.Time(key[0])
}

func (a *agenda) run(now units.Time) {
	for a.earliest() <= now {
		do, _ := a.tasks.Least()
		do(now)
	}
}

// At implements workload.Host.
func (h *Host) At(at units.Time, do func(now units.Time)) { h.schedule(at, do) }

func (h *Host) schedule(at units.Time, do func(now units.Time)) *task {
	t := &task{}
	t.Value = func(now units.Time) {
		h.agenda.tasks.Remove(t)
		do(now)
	}
	at = min(at, units.Never-1)
	h.agenda.set++
	h.agenda.tasks.Set(t, order.Key{int64(at), h.agenda.set})
	h.wakeBy(at)
	return t
}

// cancel leaves no timer behind, which would move the run's end.
func (h *Host) cancel(t *task) {
	h.agenda.tasks.Remove(t)
	h.Rewake()
	h.NICs[0].resetTimer()
}

// afterDelay tells the host's sources of something that its NIC has seen.
func (h *Host) afterDelay(now units.Time, tell func(now units.Time)) {
	if h.Delay == 0 {
		tell(now)
	} else {
		h.schedule(now+h.Delay, tell)
	}
}

// admit returns when a NIC starts a message that reaches it at some time. Those times must not fall.
func (n *NIC) admit(at units.Time) units.Time {
	at = max(at, n.nextMessageAt)
	n.nextMessageAt = at + n.host.MessageGap
	return at
}

// handOver takes a message to the NIC that its flow uses, and starts it as soon as that may.
func (h *Host) handOver(now, delay units.Time, flow uint32, start func(now units.Time)) {
	switch {
	case delay > 0:
		h.schedule(now+delay, func(now units.Time) { h.handOver(now, 0, flow, start) })
	case h.MessageGap > 0:
		h.schedule(h.NICs[h.shared.Way(flow, now).Port].admit(now), start)
	default:
		start(now)
	}
}
