package mmu

import (
	"cmp"
	"maps"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
)

// ownQueue names one of a scheme's queues.
type ownQueue struct {
	route.End
	number int
}

func compareQueues(a, b ownQueue) int {
	return cmp.Or(route.End.Compare(a.End, b.End), cmp.Compare(a.number, b.number))
}

// FindQueueDeadlock returns a cycle of egress ports whose queues, under a cc.Pauser, hold each other for good.
func FindQueueDeadlock(graph *route.Graph, switches []*Switch) (cycle []route.End) {
	holds := pausedQueues(graph, switches)
	waitsFor := map[ownQueue]ownQueue{}
	for before := -1; before != len(holds); {
		before = len(holds)
		clear(waitsFor)
		for _, holder := range slices.SortedFunc(maps.Keys(holds), compareQueues) {
			for _, held := range holds[holder] {
				waitsFor[held] = holder
			}
		}
		maps.DeleteFunc(holds, func(queue ownQueue, _ []ownQueue) bool {
			_, waits := waitsFor[queue]
			return !waits
		})
	}
	for _, queue := range findCycle(slices.Collect(maps.Keys(holds)), waitsFor, compareQueues) {
		cycle = append(cycle, queue.End)
	}
	return cycle
}

// pausedQueues returns each paused queue that has frames, with the upstream queues that those frames hold.
func pausedQueues(graph *route.Graph, switches []*Switch) map[ownQueue][]ownQueue {
	holds := map[ownQueue][]ownQueue{}
	for node, s := range switches {
		if s == nil || s.Discipline == nil || s.Buffer.IsEmpty() {
			continue
		}
		pauser, pauses := cc.Optional[cc.Pauser](s.Discipline.Part)
		for port := 0; pauses && port < len(s.Ports); port++ {
			for number, frames := range s.Ports[port].Own {
				if frames.Len() == 0 || !pauser.IsPaused(port, number) {
					continue
				}
				queue := ownQueue{route.End{Node: int32(node), Port: int32(port)}, number}
				for packet := range frames.All {
					if packet.Flags&device.Flagged != 0 {
						upstream := graph.Opposite(route.End{Node: int32(node), Port: int32(packet.Ingress)})
						holds[queue] = append(holds[queue], ownQueue{upstream, int(packet.Label)})
					}
				}
			}
		}
	}
	return holds
}
