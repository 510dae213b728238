// Package skip leaves packets out where their outcome is known. It acts at checkpoints, while no node runs, and from
// state that depends on no thread and no back end.
//
//	skip.go, cables.go    which messages use which cable
//	steady.go             flows that keep their rates are lifted out together, and land before anything changes
//	repeat.go             a collective that has twice gone alike on cables of its own is not sent again
package skip

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/internal/device/recovery"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// Period spaces the checkpoints. It bounds how late skipping ends when something new meets it.
const Period = 4 * units.Microsecond

// Network is what skipping must know of a run.
type Network struct {
	Graph     *route.Graph
	Hosts     []*nic.Host // by host id; nil for an unused one
	Executors []*job.Host // likewise
	Profiles  []*nic.Profile
	RoundTrip units.Time   // of the longest path
	Changes   []units.Time // of links and of routes, rising
	// Path appends the egress ports of a message. It reports whether its hash has chosen among several paths.
	Path func(path []route.End, at units.Time, from route.End, dst route.Address, hash uint32) (_ []route.End, isChosen bool)
	// Scatters is set if packets may take other trunks than those of Path.
	Scatters bool
	// NeedsPackets reports a port that loses frames, is captured, or belongs to a slow receiver.
	NeedsPackets func(route.End) bool
	// Troubles counts a node's pauses, losses and timeouts.
	Troubles func(node int32) int64
	// Draws counts the frames that a node might have marked.
	Draws func(node int32) int64
}

// Skipper does it for one run.
type Skipper struct {
	Network
	// Holds is that of all jobs.
	Holds map[job.Signature]units.Time
	// Bytes is the payload for which no packet was sent.
	Bytes units.Bytes
	// Contested is the part of it that was lifted while a job's message competed for a port.
	Contested units.Bytes
	// HasHeld is set once a collective has waited for a decision, which changes the results even if nothing is skipped.
	HasHeld bool

	now    units.Time
	woken  []int32 // host ids
	meters [][]*device.Skipped
	cables
	steady
	repeats
}

// New returns one that has skipped nothing.
func New(n Network) *Skipper {
	s := &Skipper{Network: n, Holds: map[job.Signature]units.Time{}, meters: make([][]*device.Skipped, len(n.Graph.Nodes))}
	for i, node := range n.Graph.Nodes {
		s.meters[i] = make([]*device.Skipped, len(node.Links))
	}
	s.cables = newCables(&s.Network)
	s.lookEvery = max(4*Period, (2*n.RoundTrip+Period-1)/Period*Period)
	s.instances, s.records = map[instanceKey]*instance{}, map[job.Signature]*record{}
	return s
}

// Skipped returns the meters of a port.
func (s *Skipper) Skipped(port route.End) *device.Skipped {
	meters := &s.meters[port.Node][port.Port]
	if *meters == nil {
		*meters = &device.Skipped{}
	}
	return *meters
}

// Checkpoint acts on all that has happened up to and including now. It returns the hosts whose Wake may have changed.
func (s *Skipper) Checkpoint(now units.Time) (woken []int32) {
	s.now, s.woken = now, s.woken[:0]
	for len(s.Changes) > 0 && s.Changes[0] <= now {
		s.Changes = s.Changes[1:]
		s.findPathsAgain()
		s.forgetRecords()
	}
	for _, executor := range s.Executors {
		if executor != nil && len(executor.Started) > 0 {
			s.noteStarts(executor)
		}
	}
	s.readActivities()
	s.noteOverlaps()
	for _, executor := range s.Executors {
		if executor != nil && len(executor.Ended) > 0 {
			s.noteEnds(executor)
		}
	}
	s.endRepeats()
	s.decideOnHeld()
	s.landDue()
	if now%s.lookEvery == 0 {
		s.liftSteady()
	}
	return s.woken
}

// Finish accounts for what is being skipped when the run ends.
func (s *Skipper) Finish(end units.Time) {
	s.now = max(s.now, end)
	for _, executor := range s.Executors {
		if executor != nil {
			s.noteEnds(executor)
		}
	}
	for _, l := range s.lifts {
		s.land(l)
	}
	s.finishRepeats()
}

// nextChange returns when the links or the routes next change.
func (s *Skipper) nextChange() units.Time {
	if len(s.Changes) == 0 {
		return units.Never
	}
	return s.Changes[0]
}

// load is bytes at one port.
type load struct {
	port                  route.End
	wire, acked, received float64
}

// addLoads tells what some payload of a message puts on each port, with its ACKs.
func (s *Skipper) addLoads(m *message, payload float64, add func(load)) {
	p := s.Profiles[m.Service.Scheme]
	packets := payload / float64(p.Payload)
	data, acks := payload+packets*float64(p.DataHeader+p.Gap), packets*float64(p.Ack+p.Gap)/float64(p.Retries.AckEvery)
	if coalescing, ok := p.Recovery.(*recovery.Coalescing); ok {
		acks /= max(1, float64(coalescing.Threshold)/float64(p.Payload))
	}
	for i, port := range m.path {
		out, back := load{port: port, wire: data}, load{port: s.Graph.Opposite(port), wire: acks}
		if i == 0 {
			out.acked = payload
		}
		if i == len(m.path)-1 {
			back.received = payload
		}
		add(out)
		add(back)
	}
}

// meter changes a port's rates by a load for each picosecond, times some factor.
func (s *Skipper) meter(l load, factor float64) {
	meters := s.Skipped(l.port)
	meters.Wire.Change(s.now, factor*l.wire)
	if l.acked+l.received > 0 {
		meters.Acked.Change(s.now, factor*l.acked)
		meters.Received.Change(s.now, factor*l.received)
	}
}
