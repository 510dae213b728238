package sched

import (
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// outside is the place of a node that the back end runs.
const outside = -1

// Exit is a frame on its way to a node that the back end runs.
type Exit struct {
	Arrival    tournament.Key
	Packet     *fabric.Packet
	Node, Port int
}

// Exits counts the frames that TakeExits would hand over.
func (s *Scheduler) Exits() int { return len(s.workers[0].exits) }

// TakeExits hands over the frames that have left since the last call. Those of one link are in order.
func (s *Scheduler) TakeExits(take func(Exit)) {
	w := s.workers[0]
	for _, exit := range w.exits {
		take(exit)
	}
	w.exits = w.exits[:0]
}

// Enter takes a frame from a node that the back end runs. It must arrive after the time that has been run through.
func (s *Scheduler) Enter(at units.Time, node, port int, packet *fabric.Packet) {
	st := &s.stations[s.places[node]]
	st.heads[port] = min(st.heads[port], at)
	st.inboxes[port].Put(fabric.Arrival{Key: tournament.NewKey(at, port), Packet: packet})
	s.Wake(node, at)
}

// SharePackets evens out the spare packets between the back end's outbox and ours.
func (s *Scheduler) SharePackets(host *fabric.Outbox) { host.Share(&s.workers[0].out) }
