package sched

import (
	"github.com/fncc-sim/fncc/gokernels/fabric"
	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// coupling runs the hosts of a network in which one can wake another without a frame, and so with no look-ahead.
// They are the first stations, run as one task, and take their events in one order of time.
type coupling struct {
	hosts int
	order []uint64 // a binary tree of minima over the hosts, each a time above its host's place
	start units.Time
}

const placeBits = 16 // enough for fabric.MaxNodes; the times count from the window's start, so that both fit

func newCoupling(hosts int) coupling {
	return coupling{hosts: hosts, order: make([]uint64, len(tournament.New(hosts)))}
}

func (c *coupling) set(place int, at, end units.Time) {
	key := uint64(min(at, end)-c.start)<<placeBits | uint64(place)
	for i := len(c.order)/2 + place; i > 0; i >>= 1 {
		c.order[i] = key
		key = min(key, c.order[i^1]) // the root's neighbour is unused
	}
}

// runHosts does the hosts' events before end.
func (w *worker) runHosts(end units.Time) {
	c := &w.coupling
	c.start = end
	for _, due := range w.due[:c.hosts] {
		c.start = min(c.start, due)
	}
	leaves := c.order[len(c.order)/2:]
	for place := range leaves {
		if leaves[place] = uint64(end-c.start) << placeBits; place < c.hosts {
			leaves[place] = uint64(min(w.due[place], end)-c.start)<<placeBits | uint64(place)
		}
	}
	for i := len(leaves) - 1; i > 0; i-- {
		c.order[i] = min(c.order[2*i], c.order[2*i+1])
	}
	for {
		now, place := c.start+units.Time(c.order[1]>>placeBits), int(uint16(c.order[1]))
		if now == end {
			return
		}
		seen := len(w.out.Notices)
		w.run(int32(place), now+1)
		c.set(place, w.due[place], end)
		for _, notice := range w.out.Notices[seen:] {
			if woken := w.places[notice.Node]; notice.Kind == fabric.Woken && woken != outside {
				w.due[woken] = min(w.due[woken], notice.At)
				c.set(int(woken), w.due[woken], end)
			}
		}
	}
}

// Wake tells the scheduler that a node which the back end runs has given one of its own something to do.
func (s *Scheduler) Wake(node int, at units.Time) {
	place, side := s.places[node], 0
	if int(place) >= s.bounds[1] {
		side = 1
	}
	s.due[place] = min(s.due[place], at)
	s.next[side] = min(s.next[side], at)
}

// coupleHosts puts the hosts on side 0, and returns them.
func (s *Scheduler) coupleHosts(sides []int) (hosts []int) {
	var onSide [2]int
	for i, node := range s.network.Setup.Nodes {
		if node.Kind != fabric.Switch && !s.isOutside(i) {
			hosts = append(hosts, i)
			onSide[sides[i]]++
		}
	}
	s.twoSided = s.twoSided && min(onSide[0], onSide[1]) == 0
	for i := range sides {
		if !s.twoSided {
			sides[i] = 0
		} else if onSide[1] > 0 {
			sides[i] = 1 - sides[i]
		}
	}
	return hosts
}
