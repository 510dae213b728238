package sched

import (
	"fmt"
	"runtime/debug"
	"sync/atomic"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// station is a node with its links.
type station struct {
	node    fabric.WindowNode
	inboxes []*fabric.Link
	heads   []units.Time // of the inboxes
	outlets []outlet
	index   int32 // in the network
	worker  int32 // whose outbox the node has
	tapped  bool
}

// outlet is where a port's frames go.
type outlet struct {
	link   *fabric.Link
	head   *units.Time // of the inbox at the far end
	peer   int32       // the station at the far end, or outside
	direct bool        // that station takes them from link
}

// parcel is a port whose frames have to be carried over after the window.
type parcel struct {
	station *station
	port    int
}

// worker is what one thread needs to run any station.
type worker struct {
	*Scheduler
	id     int32
	out    fabric.Outbox
	merger fabric.Merger

	parcels []parcel
	exits   []Exit
	frames  int // that have arrived in this window
	failure any
	_       [64]byte // keeps workers out of each other's cache lines
}

// run does a station's events before end. A frame sent in a window is handled
// in a later one, so each station can finish the whole window on its own.
func (w *worker) run(place int32, end units.Time) {
	s := &w.stations[place]
	if s.worker != w.id {
		s.worker = w.id
		s.node.Attach(&w.out)
	}
	arrivals, next := w.merger.Take(s.inboxes, s.heads, end)
	if w.frames += len(arrivals); s.tapped {
		w.due[place] = min(next, w.runTapped(s, arrivals, end))
	} else {
		w.due[place] = min(next, s.node.RunWindow(arrivals, end))
	}
	for _, port := range w.out.Opened {
		if o := &s.outlets[port]; o.direct {
			w.expect(o)
		} else {
			w.parcels = append(w.parcels, parcel{s, port})
		}
	}
	w.out.Opened = w.out.Opened[:0]
}

// runTapped is RunWindow for a station whose frames pass the outbox, so that Tap can see them.
func (w *worker) runTapped(s *station, arrivals []fabric.Arrival, end units.Time) units.Time {
	advance := func(until units.Time) {
		s.node.Advance(until)
		for _, t := range w.out.Sent {
			w.Tap(t.Start, int(s.index), t.Port, t.Packet, false)
			p := &w.network.Setup.Nodes[s.index].Ports[t.Port]
			if s.outlets[t.Port].link.IsEmpty() {
				w.out.Opened = append(w.out.Opened, t.Port)
			}
			s.outlets[t.Port].link.Put(fabric.Arrival{Key: tournament.NewKey(t.End+p.Delay, p.PeerPort), Packet: t.Packet})
		}
		w.out.Sent = w.out.Sent[:0]
	}
	for _, a := range arrivals {
		advance(a.At())
		w.Tap(a.At(), int(s.index), a.Port(), a.Packet, true)
		s.node.Receive(a.At(), a.Port(), a.Packet)
	}
	advance(end - 1)
	return s.node.Wake()
}

// expect makes the station behind an outlet run when the first frame on its link arrives.
func (w *worker) expect(o *outlet) {
	due, at := (*int64)(&w.due[o.peer]), o.link.Next()
	*o.head = min(*o.head, at)
	if !w.shared {
		*due = min(*due, int64(at))
		return
	}
	for before := atomic.LoadInt64(due); before > int64(at) && !atomic.CompareAndSwapInt64(due, before, int64(at)); {
		before = atomic.LoadInt64(due)
	}
}

// deliverParcels may be called by any one thread, once all stations have run.
func (w *worker) deliverParcels() {
	for _, p := range w.parcels {
		o, far := &p.station.outlets[p.port], &w.network.Setup.Nodes[p.station.index].Ports[p.port]
		if o.peer == outside {
			for _, a := range o.link.Frames() {
				w.exits = append(w.exits, Exit{a.Ranked(), a.Packet, far.Peer, far.PeerPort})
			}
		} else {
			w.expect(o)
			w.stations[o.peer].inboxes[far.PeerPort].Put(o.link.Frames()...)
		}
		o.link.Clear()
	}
	w.parcels = w.parcels[:0]
}

// notePanic must be deferred.
func (w *worker) notePanic() {
	if cause := recover(); cause != nil {
		w.failure = fmt.Sprintf("%v\n%s", cause, debug.Stack())
	}
}
