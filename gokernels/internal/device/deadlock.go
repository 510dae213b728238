package device

import (
	"cmp"
	"maps"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/route"
)

// FindDeadlock returns a cycle of egress ports that pause each other for good,
// and their priority. switches is indexed by node, with nil for hosts.
func FindDeadlock(graph *route.Graph, switches []*Switch) (cycle []route.End, priority int) {
	var paused uint8
	for _, s := range switches {
		if s != nil && s.buffer.packets > 0 {
			for i := range s.ports {
				paused |= s.ports[i].paused & s.ports[i].waiting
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
	stuck := map[route.End]map[uint16]int32{} // the bytes in each queue, by ingress port
	for node, s := range d.switches {
		for i := 0; s != nil && i < len(s.ports); i++ {
			if p := &s.ports[i]; p.paused&p.waiting&(1<<d.priority) != 0 {
				bytes := map[uint16]int32{}
				for packet := p.classes[d.priority].head; packet != nil; packet = packet.next {
					bytes[packet.ingress] += int32(packet.Size)
				}
				stuck[route.End{Node: int32(node), Port: int32(i)}] = bytes
			}
		}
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
	if len(stuck) == 0 {
		return nil
	}
	var walk []route.End
	at := slices.MinFunc(slices.Collect(maps.Keys(stuck)), func(a, b route.End) int {
		return cmp.Or(cmp.Compare(a.Node, b.Node), cmp.Compare(a.Port, b.Port))
	})
	for ; !slices.Contains(walk, at); at = waitsFor[at] {
		walk = append(walk, at)
	}
	return walk[slices.Index(walk, at):]
}

// blocker reports whether the stuck queues alone keep an ingress port pausing, and names one of them.
func (d deadlockSearch) blocker(stuck map[route.End]map[uint16]int32, ingress route.End) (queue route.End, held bool) {
	s := d.switches[ingress.Node]
	if s == nil || s.ports[ingress.Port].pauseWanted&(1<<d.priority) == 0 {
		return queue, false
	}
	var bytes int32
	for i := range s.ports {
		end := route.End{Node: ingress.Node, Port: int32(i)}
		if n := stuck[end][uint16(ingress.Port)]; n > 0 {
			queue, bytes = end, bytes+n
		}
	}
	in := &s.ports[ingress.Port]
	c, emptied := in.classes[d.priority], buffer{BufferConfig: s.buffer.BufferConfig}
	return queue, bytes > 0 && (bytes > c.held || bytes == c.held+c.headroom || !emptied.mayResume(bytes, emptied.limit(in)))
}
