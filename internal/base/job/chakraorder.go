package job

import (
	"cmp"
	"slices"
)

// dependency names two nodes of a trace by their ids.
type dependency struct {
	from, to  uint64
	isControl bool
}

// order sorts the operations, since the lowest id that is ready goes first, and resolves their dependencies.
// ids holds the nodes' ids in the order of the file.
func (r *traceReader) order(p *Program, ids []uint64, dependencies []dependency) {
	slices.SortFunc(p.Ops, func(a, b Op) int { return cmp.Compare(ids[a.Origin-1], ids[b.Origin-1]) })
	places := make(map[uint64]int32, len(ids))
	for place, op := range p.Ops {
		places[ids[op.Origin-1]] = int32(place)
	}
	var control []edge
	for _, d := range dependencies {
		switch from, known := places[d.from]; {
		case !known && d.isControl:
			r.omit("control dependencies on nodes that the trace lacks")
		case !known:
			r.omit("data dependencies on nodes that the trace lacks")
		case d.isControl:
			control = append(control, edge{from: from, to: places[d.to]})
		default:
			p.edges = append(p.edges, edge{from: from, to: places[d.to]})
		}
	}
	if len(control) == 0 {
		return
	}
	// In PyTorch's traces a control dependency names the caller, which may in turn wait for its callee's data.
	component := components(len(p.Ops), slices.Concat(p.edges, control))
	for _, e := range control {
		if component[e.from] == component[e.to] {
			r.omit("control dependencies that form cycles")
		} else {
			p.edges = append(p.edges, e)
		}
	}
}

// components gives the same number to nodes that lie on a common cycle, by Kosaraju's algorithm.
// It does not recurse, since a trace may be one chain of millions of nodes.
func components(nodes int, edges []edge) []int32 {
	forward, backward := make([][]int32, nodes), make([][]int32, nodes)
	for _, e := range edges {
		forward[e.from] = append(forward[e.from], e.to)
		backward[e.to] = append(backward[e.to], e.from)
	}
	// search numbers what it reaches by its root, and appends those nodes as it leaves them.
	search := func(next [][]int32, rootOf []int32, root int32, left []int32) []int32 {
		if rootOf[root] >= 0 {
			return left
		}
		rootOf[root] = root
		for stack := []int32{root}; len(stack) > 0; {
			node := stack[len(stack)-1]
			if len(next[node]) == 0 {
				stack, left = stack[:len(stack)-1], append(left, node)
				continue
			}
			if to := next[node][0]; rootOf[to] < 0 {
				rootOf[to] = root
				stack = append(stack, to)
			}
			next[node] = next[node][1:]
		}
		return left
	}
	var finished []int32
	seen, component := slices.Repeat([]int32{-1}, nodes), slices.Repeat([]int32{-1}, nodes)
	for node := range int32(nodes) {
		finished = search(forward, seen, node, finished)
	}
	for _, node := range slices.Backward(finished) {
		search(backward, component, node, nil)
	}
	return component
}
