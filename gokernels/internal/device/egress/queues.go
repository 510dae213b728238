package egress

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Config describes the queues of a switch. Its zero value, which a NIC has, neither marks nor limits.
type Config struct {
	Markings []*Markings   // by port; nil without ECN
	Limits   []units.Bytes // by port; nil without limits
	Schedule *Schedule     // nil to serve the classes in turn, a frame each
	// HeaderWeight is 0 unless it trims.
	HeaderWeight int32
	Unlimited    uint8 // mask of the classes that know no limit and no trimming
	// Marked and Trimmed are masks of the schemes whose data can be.
	Marked, Trimmed uint32
}

// Markings holds a port's ECN curve for each class, or nil.
type Markings [8]*cc.Marking

// Queues is the rules of all ports of one node.
type Queues struct {
	Discipline *Discipline // nil unless the scheme has one
	config     Config
	ports      []Port
	node       *device.Node
	markRNG    *rand.Rand
	trimRNG    *rand.Rand
	Draws      int64 // for marks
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
	q := Queues{Discipline: newDiscipline(node, ports, c.Schedule, owner), config: c, ports: ports, node: node}
	if c.Markings != nil {
		q.markRNG = random.Stream(node.Shared.Seed, random.Marking, int(node.Index))
	}
	if q.Trims() {
		q.trimRNG = random.Stream(node.Shared.Seed, random.Trimming, int(node.Index))
	}
	for i, markings := range c.Markings {
		p := &ports[i]
		p.markings, p.leastKmin = markings, math.MaxInt64
		for _, m := range markings {
			if m != nil {
				p.marksOnArrival, p.marksOnDeparture = p.marksOnArrival || m.OnArrival, p.marksOnDeparture || !m.OnArrival
				p.leastKmin = min(p.leastKmin, m.Kmin)
			}
		}
	}
	for i, limit := range c.Limits {
		ports[i].Limit = int32(limit)
	}
	return q
}

// IsPortLocal holds for plain FIFO queues. Marks on departure are not, since the ports share one order of random draws.
func (q *Queues) IsPortLocal() bool {
	return q.Discipline == nil && q.config.Schedule == nil && !slices.ContainsFunc(q.ports, func(p Port) bool { return p.Limit > 0 || p.marksOnDeparture })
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
		q.MarkArrival(p, packet)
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
	if packet, askAt = q.dequeue(now, p); packet != nil && q.config.Schedule != nil {
		q.config.Schedule.charge(p, packet)
	}
	return packet, askAt
}

func (q *Queues) dequeue(now units.Time, p *Port) (packet *device.Packet, askAt units.Time) {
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
	return p.Take(q.config.Schedule.choose(p, ready)), now
}

// MarkArrival is for every frame that joins a queue.
func (q *Queues) MarkArrival(p *Port, packet *device.Packet) {
	if p.marksOnArrival && p.Queue > p.leastKmin {
		q.mark(p, packet, true)
	}
}

// MarkDeparture is for every frame that starts to leave.
func (q *Queues) MarkDeparture(p *Port, packet *device.Packet) {
	if p.marksOnDeparture && p.Queue > p.leastKmin {
		q.mark(p, packet, false)
	}
}

func (q *Queues) mark(p *Port, packet *device.Packet, onArrival bool) {
	m, queue := p.markings[packet.Priority&7], units.Bytes(p.Queued(packet.Priority))
	if m == nil || m.OnArrival != onArrival || packet.Kind != device.Data || q.config.Marked&(1<<packet.Scheme) == 0 {
		return
	}
	if queue <= m.Kmin || packet.Flags&device.Marked != 0 {
		return
	}
	if q.Draws++; q.markRNG.Float64() < m.Probability(queue) {
		packet.Flags |= device.Marked | device.Rewritten
		q.node.Counters.Marks++
	}
}
