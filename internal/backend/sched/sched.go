// Package sched runs a network. It advances in windows of one link delay, node
// by node, so it needs no global event queue and can split a run over threads.
// Where all links join two sides, as in a Clos network, the sides take turns and
// each leaps two delays, which halves how often a node's state is fetched.
// Windows and the order of a node's events do not depend on the threads.
package sched

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/private"
)

// Tap sees the frames of a node that has a capture, on that node's thread.
type Tap func(at units.Time, node, port int, packet *fabric.Packet, inbound bool)

// Options steer a run. Except for Tap, the functions are called between windows, on the caller's goroutine.
type Options struct {
	Threads int
	Limit   units.Time // of Run; 0 for none
	// Outside reports the nodes that the back end runs itself. It is nil if there are none.
	Outside func(node int) bool
	Tap     Tap
	// Collect takes what one worker's nodes have put out. It must not keep the slices.
	Collect func(samples []fabric.Sample, notices []fabric.Notice)
	// Between is called after each window, and stops the run by returning false. It may be nil.
	Between func(now units.Time) bool
	// Meter, if set, keeps the run on one thread and is told how long each task of a window took.
	Meter func(tasks []time.Duration)
}

// Scheduler runs one network once.
type Scheduler struct {
	Options
	network   *fabric.Network
	stations  []station    // coupled hosts first, then the rest of side 0, then side 1
	bounds    [3]int       // of the sides among them
	places    []int32      // by node: its station, or outside
	due       []units.Time // each station's next event
	coupling  coupling
	twoSided  bool
	lookahead units.Time

	workers              []*worker
	pool                 workerPool
	runTask, deliverTask func(thread, from, to int) // kept, since making them allocates
	shareFrom            int

	next       [2]units.Time // each side's next event; the first windows find the true times
	checkAt    units.Time    // for a deadlock
	lastFrames int           // frames in the window before
	frames     int           // in all windows
	pagesAt    int           // the frames at which to ask for huge pages again

	// The present window.
	side   int
	end    units.Time
	ready  []int32
	shared bool // among threads
}

// New wires up a network. Foreign hosts must be Outside.
func New(network *fabric.Network, options Options) *Scheduler {
	s := &Scheduler{Options: options, network: network, lookahead: network.Lookahead(), checkAt: fabric.DeadlockPeriod, shareFrom: worthSharing, pagesAt: 64 * crowd}
	s.runTask, s.deliverTask = s.runReady, s.deliverParcels
	s.pool.threads = max(1, min(s.Threads, len(network.Nodes)))
	for id := range s.pool.threads {
		w := &worker{Scheduler: s, id: int32(id)}
		network.CutPackets(private.TheKey, &w.out)
		s.workers = append(s.workers, w)
	}
	if s.placeNodes(); network.Coupled() { // a woken host may start a frame as of the picosecond before
		s.lookahead = max(1, s.lookahead-1)
	}
	for _, capture := range network.Captures {
		if place := s.places[capture.Node]; place != outside {
			s.stations[place].tapped = true
		}
	}
	for i := range s.stations {
		s.wire(&s.stations[i])
	}
	return s
}

// wire gives a station's ports their links. The far end takes from the same link, unless both ends can run at once.
func (s *Scheduler) wire(st *station) {
	for port, p := range s.network.Setup.Nodes[st.index].Ports {
		o := outlet{peer: s.places[p.Peer], link: &fabric.Link{}}
		if !st.tapped {
			o.link = st.node.Wire(port)
		}
		switch {
		case o.peer == outside:
			st.inboxes[port] = &fabric.Link{}
		case s.twoSided || len(s.workers) == 1:
			s.stations[o.peer].inboxes[p.PeerPort], o.direct = o.link, true
		default:
			s.stations[o.peer].inboxes[p.PeerPort] = &fabric.Link{}
		}
		if o.peer != outside {
			o.head = &s.stations[o.peer].heads[p.PeerPort]
		}
		st.outlets[port] = o
	}
}

func (s *Scheduler) isOutside(node int) bool { return s.Outside != nil && s.Outside(node) }

func (s *Scheduler) placeNodes() {
	nodes := s.network.Setup.Nodes
	var sides []int
	sides, s.twoSided = bipartition(nodes)
	s.places = slices.Repeat([]int32{outside}, len(nodes))
	if s.network.Coupled() {
		for _, host := range s.coupleHosts(sides) {
			s.add(host)
		}
		s.coupling = newCoupling(len(s.stations))
	}
	for side := range 2 {
		for i := range nodes {
			if sides[i] == side && s.places[i] == outside && !s.isOutside(i) {
				s.add(i)
			}
		}
		s.bounds[side+1] = len(s.stations)
	}
	s.ready = make([]int32, 0, len(s.stations))
}

func (s *Scheduler) add(index int) {
	node, ports := s.network.Nodes[index].(fabric.WindowNode), len(s.network.Setup.Nodes[index].Ports)
	node.Attach(&s.workers[0].out)
	s.places[index] = int32(len(s.stations))
	s.stations = append(s.stations, station{
		node: node, index: int32(index), outlets: make([]outlet, ports),
		inboxes: make([]*fabric.Link, ports), heads: slices.Repeat([]units.Time{units.Never}, ports),
	})
	s.due = append(s.due, node.Wake())
}

// Run simulates until no event is left, the measured flows have ended, the limit
// is reached or Between stops it. After a deadlock the error comes with an Ending
// that can be recorded; after a panic in a scheme the Ending is nil.
func (s *Scheduler) Run() (*fabric.Ending, error) {
	ending, limit := &fabric.Ending{Simulator: "engine"}, cmp.Or(s.Limit, units.MaxTime)
	var err error
	for now := units.Time(0); ; {
		checkpoint := s.network.NextCheckpoint(now)
		now = min(checkpoint, limit)
		if ending.Interrupted, err = s.RunThrough(now); errors.As(err, new(Panic)) {
			return nil, err
		}
		if ending.Interrupted {
			ending.At = s.end - 1
			break
		} else if s.Next() == units.Never {
			break
		} else if now == checkpoint {
			s.network.Checkpoint(now, s.Wake)
		}
		if now == limit || s.network.MeasuredFlowsEnded() {
			ending.At = now
			break
		}
	}
	ending.InFlight = s.PayloadInFlight()
	return ending, err
}

// Next returns the time of the next event, or units.Never.
func (s *Scheduler) Next() units.Time { return min(s.next[0], s.next[1]) }

// Panic is a fault in a scheme. The network cannot be finished after it.
type Panic struct{ error }

// RunThrough does all events up to and including last, unless Between, a deadlock or a Panic stops it.
func (s *Scheduler) RunThrough(last units.Time) (stopped bool, err error) {
	if s.Next() > last {
		return false, nil
	}
	defer s.pool.stop()
	for s.Next() <= last {
		s.planWindow(last)
		if err := s.runWindow(); err != nil {
			return true, err
		}
		if s.end > s.checkAt {
			s.checkAt, err = s.end+fabric.DeadlockPeriod, s.network.CheckDeadlock(s.end)
		}
		if err != nil || (s.Between != nil && !s.Between(s.end)) {
			return true, err
		}
	}
	return false, nil
}

// PayloadInFlight adds up the payload on the links that lead to its nodes.
func (s *Scheduler) PayloadInFlight() (payload units.Bytes) {
	for _, st := range s.stations {
		for _, in := range st.inboxes {
			for _, a := range in.Frames() {
				payload += units.Bytes(a.Packet.Payload)
			}
		}
	}
	return payload
}
