package job

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/nccl"
)

// As in MPI, the messages of one sender meet the receives in the order of sending, however their flows overtake each other.
// So a message that arrives first announces all that its sender has sent here before it.

type address struct {
	source int32
	tag    int64
}

// receipt is a message at its receiver, which alone touches it.
type receipt struct {
	earlier            *Message // from the same sender, until this one is announced
	announced, arrived bool
	ticket             int64
	ideal              units.Time // of its arrival
	arrival            origin
	arrivedAt          units.Time
	receive            *posted // nil until it is matched
}

// posted is a receive that has started.
type posted struct {
	op           int32
	ticket       int64
	since, ideal units.Time
}

// matcher pairs messages and receives by source and tag, the oldest first.
type matcher struct {
	posted map[address][]*posted
	// unexpected lists a message under each address by which a receive could ask for it. The first of each list is unmatched.
	unexpected map[address][]*Message
	tickets    int64
}

func (m *matcher) ticket() int64 {
	m.tickets++
	return m.tickets
}

func dropFirst[T any](lists map[address][]T, at address) {
	if lists[at] = lists[at][1:]; len(lists[at]) == 0 {
		delete(lists, at)
	}
}

func (r *rank) addressesOf(m *Message) []address {
	source := m.from.number
	all := [...]address{{source, m.tag}, {Any, m.tag}, {source, Any}, {Any, Any}}
	if r.program.wildcards {
		return all[:]
	}
	return all[:1]
}

func (r *rank) post(now units.Time, id int32, ideal units.Time) {
	op := &r.program.Ops[id]
	wanted, receive := address{r.peer(op), op.Tag}, &posted{op: id, ticket: r.ticket(), since: now, ideal: ideal}
	if len(r.unexpected[wanted]) == 0 {
		r.posted[wanted] = append(r.posted[wanted], receive)
		return
	}
	m := r.unexpected[wanted][0]
	m.receive = receive
	for _, at := range r.addressesOf(m) {
		for len(r.unexpected[at]) > 0 && r.unexpected[at][0].receive != nil {
			dropFirst(r.unexpected, at)
		}
	}
	r.deliver(now, m)
}

func (r *rank) receive(now units.Time, m *Message, ideal units.Time, from origin) {
	if m.lane != nil {
		r.receiveStep(now, m, ideal, from)
		return
	}
	var unannounced []*Message
	for next := m; next != nil && !next.announced; next = next.earlier {
		unannounced = append(unannounced, next)
	}
	for _, next := range slices.Backward(unannounced) {
		r.announce(next)
	}
	m.arrived, m.receipt.ideal, m.arrival, m.arrivedAt = true, ideal, from, now
	r.deliver(now, m)
}

// announce gives a message to the oldest receive that fits it, or keeps it for a later one.
func (r *rank) announce(m *Message) {
	m.earlier, m.announced, m.ticket = nil, true, r.ticket()
	var from address
	for _, at := range r.addressesOf(m) {
		if list := r.posted[at]; len(list) > 0 && (m.receive == nil || list[0].ticket < m.receive.ticket) {
			m.receive, from = list[0], at
		}
	}
	if m.receive != nil {
		dropFirst(r.posted, from)
		return
	}
	for _, at := range r.addressesOf(m) {
		r.unexpected[at] = append(r.unexpected[at], m)
	}
}

// deliver ends the receive of a message that is both matched and whole.
func (r *rank) deliver(now units.Time, m *Message) {
	if !m.arrived || m.receive == nil {
		return
	}
	ideal := max(m.receive.ideal, m.receipt.ideal)
	from := m.arrival
	if m.arrivedAt < now {
		from = r.begun(now)
	}
	r.end(now, m.receive.op, m.receive.since, ideal, from, nccl.Choice{})
	if r.Rule == Matched {
		r.tell(now, m.from, event{kind: sendEnds, message: m, ideal: ideal, origin: r.begun(now)})
	}
}
