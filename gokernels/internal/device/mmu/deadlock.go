package mmu

import (
	"maps"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
)

// Switch is what the search for deadlocks sees of one.
type Switch struct {
	Buffer     *Buffer
	Ports      []egress.Port
	Discipline *egress.Discipline
}

// FindDeadlock returns a cycle of egress ports that pause each other for good,
// and their priority. switches is indexed by node, with nil for hosts.
func FindDeadlock(graph *route.Graph, switches []*Switch) (cycle []route.End, priority int) {
	var paused uint8
	for _, s := range switches {
		if s != nil && !s.Buffer.IsEmpty() {
			for i := range s.Ports {
				paused |= s.Ports[i].Paused & s.Ports[i].Waiting
			}
		}
	}
	for priority := range 8 {
		if paused&(1<<priority) != 0 {
			if cycle := (deadlockSearch{graph, switches, priority}).cycle(); cycle != nil {
				return cycle, priority
			}
		}
	}
	return nil, 0
}

type deadlockSearch struct {
	graph    *route.Graph
	switches []*Switch
	priority int
}

// cycle starts from all paused queues, and frees each that would be resumed if
// everything outside the set drained. What is left can never move.
func (d deadlockSearch) cycle() []route.End {
	stuck := map[route.End][]int32{} // the bytes in each queue, by ingress port
	for _, end := range d.suspects() {
		s := d.switches[end.Node]
		bytes := make([]int32, len(s.Ports))
		for packet := range s.Ports[end.Port].Frames {
			if int(packet.Priority) == d.priority {
				bytes[packet.Ingress] += int32(packet.Size)
			}
		}
		stuck[end] = bytes
	}
	waitsFor := map[route.End]route.End{}
	for before := -1; before != len(stuck); {
		before = len(stuck)
		for end := range stuck {
			if next, held := d.blocker(stuck, d.graph.Opposite(end)); held {
				waitsFor[end] = next
			} else {
				delete(stuck, end)
			}
		}
	}
	return findCycle(slices.Collect(maps.Keys(stuck)), waitsFor, route.End.Compare)
}

// suspects returns the paused queues that lead to a switch with another such queue. Only theirs are worth reading.
func (d deadlockSearch) suspects() (ends []route.End) {
	inNode := make([]int, len(d.switches))
	for node, s := range d.switches {
		for i := 0; s != nil && i < len(s.Ports); i++ {
			if p := &s.Ports[i]; p.Paused&p.Waiting&(1<<d.priority) != 0 {
				ends = append(ends, route.End{Node: int32(node), Port: int32(i)})
				inNode[node]++
			}
		}
	}
	for before := -1; before != len(ends); {
		before = len(ends)
		ends = slices.DeleteFunc(ends, func(end route.End) bool {
			free := inNode[d.graph.Opposite(end).Node] == 0
			if free {
				inNode[end.Node]--
			}
			return free
		})
	}
	return ends
}

// findCycle follows the waits from the least of the stuck queues until they repeat.
func findCycle[Q comparable](stuck []Q, waitsFor map[Q]Q, compare func(a, b Q) int) (walk []Q) {
	if len(stuck) == 0 {
		return nil
	}
	at := slices.MinFunc(stuck, compare)
	for ; !slices.Contains(walk, at); at = waitsFor[at] {
		walk = append(walk, at)
	}
	return walk[slices.Index(walk, at):]
}

// blocker reports whether the stuck queues alone keep an ingress port pausing, and names one of them.
func (d deadlockSearch) blocker(stuck map[route.End][]int32, ingress route.End) (queue route.End, held bool) {
	s := d.switches[ingress.Node]
	if s == nil {
		return queue, false
	}
	var bytes int32
	for i := range s.Ports {
		end := route.End{Node: ingress.Node, Port: int32(i)}
		if byIngress := stuck[end]; byIngress != nil && byIngress[ingress.Port] > 0 {
			queue, bytes = end, bytes+byIngress[ingress.Port]
		}
	}
	return queue, s.Buffer.StaysPaused(int(ingress.Port), uint8(d.priority), bytes)
}
