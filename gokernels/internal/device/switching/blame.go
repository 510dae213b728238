package switching

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/blame"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// witness notes in the PauseLog why the switch pauses a neighbour, and who waits in the queues that are paused or
// to blame. It exists from a pause until those queues have drained, so that frames cost nothing more at other times.
type witness struct {
	s       *Switch
	inflows [][8]*inflow // by ingress port
	queues  [][8]*queue  // by egress port; nil unless it is followed
	active  int          // followed queues
	spare   []*queue
}

// inflow is where the bytes of one class from one ingress port wait.
type inflow struct {
	byEgress []int32
	total    int32
	blamed   int // the egress port of the latest Cause
}

// queue is the flows that wait in one class at one egress port.
type queue struct {
	record *blame.Record
	events int // pauses and causes so far
	flows  map[visitor]visit
}

type visitor struct {
	flow   uint32
	isData bool
}

type visit struct {
	blame.Stay
	frames int
	events int // of its queue, before the first that it has met
}

func (s *Switch) callWitness() *witness {
	if s.witness == nil {
		w := s.idleWitness
		if w == nil {
			w = &witness{s: s, inflows: make([][8]*inflow, len(s.ports)), queues: make([][8]*queue, len(s.ports))}
		}
		for port := range w.inflows {
			for _, in := range w.inflows[port] {
				if in != nil {
					clear(in.byEgress)
					in.total, in.blamed = 0, 0
				}
			}
		}
		for port := range s.ports {
			for packet := range s.ports[port].Frames {
				w.count(port, packet, int32(packet.Size))
			}
		}
		s.witness, s.idleWitness = w, w
	}
	return s.witness
}

func (w *witness) count(out int, packet *device.Packet, bytes int32) *inflow {
	in := &w.inflows[packet.Ingress][packet.Priority&7]
	if *in == nil {
		*in = &inflow{byEgress: make([]int32, len(w.inflows))}
	}
	(*in).byEgress[out] += bytes
	(*in).total += bytes
	return *in
}

// follow is for a queue that has just been paused or blamed.
func (w *witness) follow(now units.Time, p *egress.Port, class uint8) {
	q := w.queues[p.Index][class]
	if q == nil {
		if last := len(w.spare) - 1; last >= 0 {
			q, w.spare = w.spare[last], w.spare[:last]
		} else {
			q = &queue{flows: map[visitor]visit{}}
		}
		q.record = w.s.PauseRecord(p.Index, class)
		w.queues[p.Index][class] = q
		w.active++
		for packet := range p.Frames {
			if packet.Priority == class {
				q.join(now, packet)
			}
		}
	}
	q.events++
}

func (q *queue) join(now units.Time, packet *device.Packet) {
	if packet.Kind == device.Foreign {
		return
	}
	who := visitor{packet.Flow, packet.Kind == device.Data}
	v, waits := q.flows[who]
	if !waits {
		v = visit{Stay: blame.Stay{Flow: blame.Flow{ID: who.flow, Hash: packet.Hash, Dst: packet.Dst, IsData: who.isData}, From: now}, events: q.events}
		if q.record.IsPaused() {
			v.events--
		}
	}
	v.frames++
	q.flows[who] = v
}

func (q *queue) end(now units.Time, v visit) {
	if v.Until = now; v.events != q.events {
		q.record.Stays = append(q.record.Stays, v.Stay)
	}
}

func (w *witness) joined(now units.Time, p *egress.Port, packet *device.Packet) {
	if q := w.queues[p.Index][packet.Priority&7]; q != nil {
		q.join(now, packet)
	}
	w.review(now, packet, w.count(p.Index, packet, int32(packet.Size)))
}

func (w *witness) left(now units.Time, p *egress.Port, packet *device.Packet) {
	class := packet.Priority & 7
	if q := w.queues[p.Index][class]; q != nil && packet.Kind != device.Foreign {
		who := visitor{packet.Flow, packet.Kind == device.Data}
		v := q.flows[who]
		if v.frames--; v.frames > 0 {
			q.flows[who] = v
		} else {
			q.end(now, v)
			delete(q.flows, who)
		}
	}
	w.review(now, packet, w.count(p.Index, packet, -int32(packet.Size)))
	w.forget(p, class)
}

// forget lets go of a queue that is empty and free, and then perhaps of the switch.
func (w *witness) forget(p *egress.Port, class uint8) {
	if q := &w.queues[p.Index][class]; *q != nil && p.Queued(class) == 0 && !p.IsPaused(class) {
		w.spare, *q = append(w.spare, *q), nil
		w.active--
	}
	if w.active == 0 && !w.s.buffer.IsPausing() {
		w.s.witness = nil
	}
}

// review looks for another cause of a running pause, once the blamed port has lost most of its share.
func (w *witness) review(now units.Time, packet *device.Packet, in *inflow) {
	port, class := int(packet.Ingress), packet.Priority&7
	if 3*int(in.byEgress[in.blamed]) < int(in.total) && w.s.buffer.Ingress(port).Wanted()&(1<<class) != 0 && slices.Max(in.byEgress) > 2*in.byEgress[in.blamed] {
		w.explain(now, port, class)
	}
}

// explain notes the cause of the pause that a port sends.
func (w *witness) explain(now units.Time, port int, class uint8) {
	in := w.inflows[port][class]
	if in == nil || in.total == 0 {
		return
	}
	if 2*int(in.byEgress[in.blamed]) <= int(in.total) { // else it is still the largest
		in.blamed = slices.Index(in.byEgress, slices.Max(in.byEgress))
	}
	p, record := &w.s.ports[in.blamed], w.s.PauseRecord(port, class)
	record.Causes = append(record.Causes, blame.Cause{At: now, Egress: in.blamed, Backlog: p.Rate.TimeFor(units.Bytes(p.Queued(class)))})
	w.follow(now, p, class)
}

// notePauses follows each event that may have paused or resumed a port.
func (s *Switch) notePauses(now units.Time, p *egress.Port, before uint8) {
	for class := range device.Classes(p.Paused &^ before) {
		w := s.callWitness()
		w.follow(now, p, class)
		for port, inflows := range w.inflows { // what this port has caused so far, it now passes on
			if in := inflows[class]; in != nil && in.blamed == p.Index && s.buffer.Ingress(port).Wanted()&(1<<class) != 0 {
				w.explain(now, port, class)
			}
		}
	}
	for class := range device.Classes(before &^ p.Paused) {
		if s.witness != nil {
			s.witness.forget(p, class)
		}
	}
}

// CloseLog notes the flows that still wait when the run ends.
func (s *Switch) CloseLog(end units.Time) {
	for port := 0; s.witness != nil && port < len(s.ports); port++ {
		for _, q := range s.witness.queues[port] {
			if q != nil {
				for _, v := range q.flows {
					q.end(end, v)
				}
			}
		}
	}
}
