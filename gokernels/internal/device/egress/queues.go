package egress

import (
	"math/rand/v2"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Config describes the queues of a switch. Its zero value, which a NIC has, neither marks nor limits.
type Config struct {
	Markings []cc.Marking  // by port; nil without ECN
	Limits   []units.Bytes // by port; nil without limits
	// HeaderWeight is 0 unless it trims.
	HeaderWeight int32
}

// Queues is the rules of all ports of one node.
type Queues struct {
	Discipline   *Discipline // nil unless the scheme has one
	headerWeight int32
	ports        []Port
	node         *device.Node
	markRNG      *rand.Rand
	trimRNG      *rand.Rand
}

// Owner is what a queue discipline can have its node do.
type Owner struct {
	// Ask makes the node call Dequeue for a port as soon as it is free.
	Ask func(now units.Time, p *Port)
	// Hold stops or releases a NIC's flows that have a label. It is nil in a switch.
	Hold func(now units.Time, label uint8, held bool)
}

// New configures a node's ports.
func New(node *device.Node, ports []Port, c Config, owner Owner) Queues {
	q := Queues{Discipline: newDiscipline(node, ports, owner), headerWeight: c.HeaderWeight, ports: ports, node: node}
	if c.Markings != nil {
		q.markRNG = random.Stream(node.Shared.Seed, random.Marking, int(node.Index))
	}
	if q.Trims() {
		q.trimRNG = random.Stream(node.Shared.Seed, random.Trimming, int(node.Index))
	}
	for i, marking := range c.Markings {
		p := &ports[i]
		p.marking, p.marksOnArrival, p.marksOnDeparture = marking, marking.OnArrival, !marking.OnArrival
	}
	for i, limit := range c.Limits {
		ports[i].Limit = int32(limit)
	}
	return q
}

// IsPortLocal holds for plain FIFO queues. Marks on departure are not, since the ports share one order of random draws.
func (q *Queues) IsPortLocal() bool {
	return q.Discipline == nil && !slices.ContainsFunc(q.ports, func(p Port) bool { return p.Limit > 0 || p.marksOnDeparture })
}

// MayBypass reports whether a frame can leave at once, without passing a queue.
func (q *Queues) MayBypass(now units.Time, p *Port, packet *device.Packet) bool {
	return p.BusyUntil <= now && !p.Scheduled && !p.IsPaused(packet.Priority) && q.Discipline == nil
}

// Enqueue makes a frame wait. It reports false if the queue discipline refuses it, and the caller then passes it to Discipline.Refuse.
func (q *Queues) Enqueue(now units.Time, p *Port, packet *device.Packet) bool {
	switch {
	case q.Discipline == nil:
		q.MarkArrival(p, packet)
		p.Push(packet.Priority, packet)
		p.NotePeak()
	case !q.Discipline.rules(packet):
		p.Push(packet.Priority, packet)
	case !q.Discipline.enqueue(now, p, packet):
		return false
	default:
		q.MarkArrival(p, packet)
	}
	return true
}

// Dequeue takes the frame that a free port sends. askAt is now, unless the discipline has the port wait until then, which may be units.Never.
func (q *Queues) Dequeue(now units.Time, p *Port) (packet *device.Packet, askAt units.Time) {
	if q.Discipline != nil {
		return q.Discipline.dequeue(now, p)
	}
	ready := p.Sendable()
	if q.Trims() {
		ready = q.weighHeaders(p, ready)
	}
	if ready == 0 {
		return nil, now
	}
	return p.Pop(ready), now
}

// MarkArrival is for every frame that joins a queue.
func (q *Queues) MarkArrival(p *Port, packet *device.Packet) {
	if p.marksOnArrival && p.Queue > p.marking.Kmin {
		q.mark(p, packet)
	}
}

// MarkDeparture is for every frame that starts to leave.
func (q *Queues) MarkDeparture(p *Port, packet *device.Packet) {
	if p.marksOnDeparture {
		q.mark(p, packet)
	}
}

func (q *Queues) mark(p *Port, packet *device.Packet) {
	queue := units.Bytes(p.Queued(packet.Priority))
	if queue > p.marking.Kmin && packet.Kind == device.Data && packet.Flags&device.Marked == 0 && q.markRNG.Float64() < p.marking.Probability(queue) {
		packet.Flags |= device.Marked | device.Rewritten
		q.node.Counters.Marks++
	}
}
