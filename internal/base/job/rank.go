package job

import (
	"cmp"
	"encoding/binary"
	"math"
	"math/rand/v2"

	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/nccl"
)

// ready is an operation whose dependencies hold, and the time at which they would in an empty network.
type ready struct {
	op           int32
	since, ideal units.Time
}

// stream runs one operation at a time, in the order of Program.before.
type stream struct {
	waiting minHeap[ready]
	busy    bool
	ideal   units.Time
}

type partial struct {
	met   int32
	ideal units.Time
}

// rank runs one program. It keeps state only for the operations that wait or run.
type rank struct {
	*Run
	RankOutcome
	matcher
	host    *Host
	number  int32
	program *Program

	partials    map[int32]partial // operations with some of their dependencies met
	free        []ready           // without a stream
	streams     map[uint16]*stream
	startable   []*stream
	memberships map[int32]*membership
	mails       map[slot]mail
	latest      map[int32]*Message // that it has sent to each rank
	sent        int64
	mismatch    error // of a collective that it has paired with another kind or size

	computing      int
	computingSince units.Time
	copiesUntil    units.Time // its GPU's channels share one rate
	latestEnd      *link
}

func (r *rank) begin(now units.Time) {
	r.End, r.Ideal, r.accounted = now, now, now
	for _, id := range r.program.roots {
		r.makeReady(ready{id, now, now})
	}
}

func (r *rank) peer(op *Op) int32 {
	if r.program.Relative {
		return r.number + op.Peer
	}
	return op.Peer
}

func (r *rank) makeReady(op ready) {
	number := r.program.Ops[op.op].Stream
	if number == 0 {
		r.free = append(r.free, op)
		return
	}
	s := r.streams[number]
	if s == nil {
		s = &stream{waiting: minHeap[ready]{less: r.program.before}}
		r.streams[number] = s
	}
	if s.waiting.push(op); !s.busy && len(s.waiting.items) == 1 {
		r.startable = append(r.startable, s)
	}
}

// settle starts all that can start. Streams come last, so that they choose among all that an event makes ready.
func (r *rank) settle(now units.Time) {
	for freed, streams := 0, 0; ; {
		switch {
		case freed < len(r.free):
			freed++
			r.start(now, r.free[freed-1])
		case streams < len(r.startable):
			s := r.startable[streams]
			streams++
			op := s.waiting.pop()
			s.busy, op.ideal = true, max(op.ideal, s.ideal)
			r.start(now, op)
		default:
			r.free, r.startable = r.free[:0], r.startable[:0]
			return
		}
	}
}

func (r *rank) start(now units.Time, op ready) {
	r.release(now, op.op, true, op.ideal)
	o := &r.program.Ops[op.op]
	if o.blocks() {
		r.blocking++
	}
	switch o.Kind {
	case Compute:
		length := units.Time(min(float64(o.Amount)*r.computeFactor(op.op), float64(units.MaxTime)) + 0.5)
		if length == 0 {
			r.end(now, op.op, now, op.ideal, r.begun(now), nccl.Choice{})
			return
		}
		if r.computing++; r.computing == 1 {
			r.computingSince = now
			r.chargeRest(now)
		}
		r.host.schedule(event{at: now + length, kind: computeEnds, rank: r, op: op.op, since: now, ideal: op.ideal + length, origin: r.begun(now)})
	case Send:
		m := &Message{Bytes: units.Bytes(o.Amount), to: r.peer(o), tag: o.Tag, op: op.op, ideal: op.ideal}
		m.earlier, r.latest[m.to] = r.latest[m.to], m
		if !r.program.holds(o) {
			r.freeStream(o, op.ideal)
		}
		r.send(now, r.sendLatency(m.to), 0, m)
	case Receive:
		r.post(now, op.op, op.ideal)
	default:
		r.startCollective(now, op.op, op.ideal)
	}
}

// computeFactor is the same for an operation under every scheme. The jitter is log-normal, with a mean of 1.
func (r *rank) computeFactor(id int32) float64 {
	factor := r.ComputeScale * cmp.Or(r.Slow[int(r.number)], 1)
	if r.Jitter == 0 {
		return factor
	}
	var seed [32]byte
	for i, word := range [...]uint64{r.Seed, uint64(r.number), uint64(id)} {
		binary.LittleEndian.PutUint64(seed[8*i:], word)
	}
	variance := math.Log1p(r.Jitter * r.Jitter)
	return factor * math.Exp(math.Sqrt(variance)*rand.New(rand.NewChaCha8(seed)).NormFloat64()-variance/2)
}

// sendLatency is what the library adds to a message that is no slice of a pipeline.
func (r *rank) sendLatency(to int32) units.Time {
	if r.GPU == nil {
		return 0
	}
	return nccl.SendLatency(r.isLocal(to))
}

// release meets a dependency of those that wait for an operation's start, or for its end.
func (r *rank) release(now units.Time, id int32, atStart bool, ideal units.Time) {
	for _, next := range r.program.after(id) {
		if (next < 0) != atStart {
			continue
		}
		next = max(next, ^next)
		if r.program.waits[next] == 1 {
			r.makeReady(ready{next, now, ideal})
			continue
		}
		p := r.partials[next]
		if p = (partial{p.met + 1, max(p.ideal, ideal)}); p.met < r.program.waits[next] {
			r.partials[next] = p
		} else {
			delete(r.partials, next)
			r.makeReady(ready{next, now, p.ideal})
		}
	}
}

func (r *rank) end(now units.Time, id int32, since, ideal units.Time, from origin, choice nccl.Choice) {
	op := &r.program.Ops[id]
	r.Done++
	r.End, r.Ideal = now, max(r.Ideal, ideal)
	r.record(op, since, now, choice)
	r.charge(now, op, from.since)
	r.latestEnd = &link{from, now, r.number, op.Purpose, op.Kind == Compute}
	if r.program.holds(op) {
		r.freeStream(op, ideal)
	}
	r.release(now, id, false, ideal)
}

func (r *rank) freeStream(op *Op, ideal units.Time) {
	if s := r.streams[op.Stream]; s != nil {
		if s.busy, s.ideal = false, ideal; len(s.waiting.items) > 0 {
			r.startable = append(r.startable, s)
		}
	}
}

// send starts a message after the job's delay and a further one. queued is a part of that which an ideal time leaves out.
func (r *rank) send(now, delay, queued units.Time, m *Message) {
	delay += r.SendDelay
	r.sent++
	m.from, m.number, m.since = r, r.sent, now
	m.Bytes, m.Host = max(1, m.Bytes), r.places[m.to].Host
	m.Lasts = m.Lasts || r.GPU != nil
	m.ideal += delay
	if m.origin = r.begun(now); m.lane != nil {
		m.origin = m.lane.origin
		if t := m.lane.turn; t != nil {
			t.count(m)
		}
	}
	if delay+queued == 0 && (m.lane == nil || m.to != r.number) { // a stage must not be entered from within itself
		r.transmit(now, m)
	} else {
		r.host.schedule(event{at: now + delay + queued, kind: messageStarts, rank: r, message: m})
	}
}

func (r *rank) transmit(now units.Time, m *Message) {
	if m.to == r.number {
		if r.receive(now, m, m.ideal, m.origin); r.Rule != Matched || m.lane != nil {
			r.sendEnded(now, m, m.ideal, m.origin)
		}
	} else if relay := r.relayFor(m); relay != nil {
		r.carry(now, m.ideal, m, relay.number)
	} else {
		r.launch(now, m)
	}
}

func (r *rank) launch(now units.Time, m *Message) {
	r.Messages++
	r.Bytes += m.Bytes
	m.launchedAt = now
	m.arrives, m.ends = r.host.port.Alone(m.Job(), m.Host, m.Bytes)
	r.host.port.Send(now, m)
}

func (r *rank) sendEnded(now units.Time, m *Message, ideal units.Time, from origin) {
	if m.lane != nil {
		m.lane.origin.merge(&from)
		r.stepSent(now, m.lane, ideal)
	} else {
		r.end(now, m.op, m.since, ideal, from, nccl.Choice{})
	}
}
