package sched

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/backend/hugepages"
)

// Numbers of frames in a window. They change no result.
const (
	worthSharing = 256  // from which threads gain more than their meeting costs
	crowd        = 4096 // from which huge pages are worth their memory
)

// planWindow lets the side that is behind run until a frame from the other could
// reach it, or an answer to one of its own.
func (s *Scheduler) planWindow(limit units.Time) {
	next, lookahead := s.next, s.lookahead
	if s.side = 0; !s.twoSided {
		s.end = min(next[0]+lookahead, limit+1)
		return
	} else if next[1] < next[0] {
		s.side = 1
	}
	s.end = min(next[1-s.side]+lookahead, next[s.side]+2*lookahead, limit+1)
}

// findReady lists the stations with an event in the window. The first coupled host stands for them all.
func (s *Scheduler) findReady() {
	from, to := s.bounds[s.side], s.bounds[s.side+1]
	ready, count := s.ready[:len(s.stations)], 0
	if from < s.coupling.hosts {
		from, ready[0], count = s.coupling.hosts, 0, 1
	}
	for place, due := range s.due[from:to] {
		ready[count] = int32(from + place)
		count += int(uint64(due-s.end) >> 63) // a branch would be unpredictable
	}
	s.ready = ready[:count]
}

func (s *Scheduler) runReady(thread, from, to int) {
	w := s.workers[thread]
	defer w.notePanic()
	for _, place := range s.ready[from:to] {
		if int(place) < s.coupling.hosts {
			w.runHosts(s.end)
		} else {
			w.run(place, s.end)
		}
	}
}

func (s *Scheduler) deliverParcels(_, from, to int) {
	for _, w := range s.workers[from:to] {
		w.deliverParcels()
	}
}

func (s *Scheduler) runWindow() error {
	s.findReady()
	switch s.shared = len(s.workers) > 1 && len(s.ready) > 1 && s.lastFrames >= s.shareFrom; {
	case s.Meter != nil:
		s.runMetered()
	case !s.shared:
		s.runReady(0, 0, len(s.ready))
	default:
		if s.pool.share(len(s.ready), s.runTask); !s.twoSided {
			s.pool.share(len(s.workers), s.deliverTask)
		}
	}
	s.lastFrames = 0
	for i, w := range s.workers {
		if w.failure != nil {
			return Panic{fmt.Errorf("panic before %v: %v", s.end, w.failure)}
		}
		w.deliverParcels()
		s.lastFrames, w.frames = s.lastFrames+w.frames, 0
		if i > 0 {
			w.out.Share(&s.workers[i-1].out)
		}
	}
	if s.frames += s.lastFrames; s.frames > s.pagesAt && s.lastFrames > crowd {
		s.pagesAt = 2 * s.frames
		hugepages.Request()
	}
	for side := range s.next {
		s.next[side] = earliest(s.due[s.bounds[side]:s.bounds[side+1]])
	}
	if s.shared {
		s.gather()
	}
	s.Drain()
	return nil
}

func earliest(times []units.Time) units.Time {
	even, odd := units.Never, units.Never // two chains run side by side
	for ; len(times) > 1; times = times[2:] {
		even, odd = min(even, times[0]), min(odd, times[1])
	}
	if len(times) > 0 {
		even = min(even, times[0])
	}
	return min(even, odd)
}

// gather gives the first worker all that the window has put out, in an order that does not depend on who ran what.
func (s *Scheduler) gather() {
	first := s.workers[0]
	for _, w := range s.workers[1:] {
		first.out.Samples, w.out.Samples = append(first.out.Samples, w.out.Samples...), w.out.Samples[:0]
		first.out.Notices, w.out.Notices = append(first.out.Notices, w.out.Notices...), w.out.Notices[:0]
		first.exits, w.exits = append(first.exits, w.exits...), w.exits[:0]
	}
	slices.SortStableFunc(first.out.Samples, func(a, b fabric.Sample) int { return cmp.Compare(a.Vector, b.Vector) })
	slices.SortStableFunc(first.out.Notices, func(a, b fabric.Notice) int { return cmp.Compare(a.Node, b.Node) })
	slices.SortFunc(first.exits, func(a, b Exit) int { return cmp.Or(cmp.Compare(a.Arrival, b.Arrival), cmp.Compare(a.Node, b.Node)) })
}

// Drain hands the nodes' samples and notices to Collect.
func (s *Scheduler) Drain() {
	for _, w := range s.workers {
		if len(w.out.Samples)+len(w.out.Notices) > 0 {
			s.Collect(w.out.Samples, w.out.Notices)
			w.out.Samples, w.out.Notices = w.out.Samples[:0], w.out.Notices[:0]
		}
	}
}
