package sched

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/fabric"
)

// bipartition gives each node a side, 0 or 1, so that every link joins the two.
// That works for any Clos network. If it does not, all nodes are on side 0.
func bipartition(nodes []fabric.NodeSetup) (sides []int, ok bool) {
	sides = slices.Repeat([]int{-1}, len(nodes))
	for start := range nodes {
		if sides[start] >= 0 {
			continue
		}
		sides[start] = 0
		for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
			for _, port := range nodes[queue[0]].Ports {
				if sides[port.Peer] < 0 {
					sides[port.Peer], queue = 1-sides[queue[0]], append(queue, port.Peer)
				} else if sides[port.Peer] == sides[queue[0]] {
					return make([]int, len(nodes)), false
				}
			}
		}
	}
	return sides, true
}
