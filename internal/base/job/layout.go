package job

import (
	"slices"

	"github.com/fncc-sim/fncc/internal/base/nccl"
)

// serverLayout is a group with its members sorted by server, as NCCL sees it.
type serverLayout struct {
	nccl.Group
	members  []int32
	position map[int32]int
	trees    [2][]treeNode // by server
}

// treeNode holds servers, or places in a group.
type treeNode struct {
	parent   int // -1 at the root
	children []int
}

// layoutOf is computed once for each group. One with unequal servers counts each member as a server.
func (r *Run) layoutOf(family int32, g *group) *serverLayout {
	key := [2]int32{family, g.member(0)}
	if known, found := r.layouts.Load(key); found {
		return known.(*serverLayout)
	}
	var servers [][]int32
	numbers := map[int32]int{}
	for place := range g.Size {
		server := r.places[g.member(place)].Server
		if _, known := numbers[server]; !known {
			numbers[server], servers = len(servers), append(servers, nil)
		}
		servers[numbers[server]] = append(servers[numbers[server]], g.member(place))
	}
	first := &r.places[g.member(0)]
	l := &serverLayout{position: map[int32]int{}}
	l.Group = nccl.Group{Servers: len(servers), PerServer: len(servers[0]), NICs: max(1, first.NICs), NICRate: first.NICRate, HasNVSwitch: first.HasNVSwitch}
	for _, server := range servers {
		slices.SortStableFunc(server, func(a, b int32) int { return int(r.places[a].Rail - r.places[b].Rail) })
		if len(server) != len(servers[0]) {
			l.Servers, l.PerServer = g.Size, 1
		}
	}
	l.members = slices.Concat(servers...)
	for i, member := range l.members {
		l.position[member] = i
	}
	for t := range l.trees {
		l.trees[t] = make([]treeNode, l.Servers)
		for server := range l.Servers {
			parent := nccl.TreeParent(server, l.Servers, t == 1)
			if l.trees[t][server].parent = parent; parent >= 0 {
				l.trees[t][parent].children = append(l.trees[t][parent].children, server)
			}
		}
	}
	r.layouts.Store(key, l)
	return l
}

func (l *serverLayout) at(server, local int) int32 {
	return l.members[server*l.PerServer+local%l.PerServer]
}

// neighbours are a rank's in a tree.
type neighbours struct{ parents, children []int32 } // a root has no parent

// across returns those of a server's head, on the same rail.
func (l *serverLayout) across(tree, server, local int) (n neighbours) {
	node := &l.trees[tree][server]
	if node.parent >= 0 {
		n.parents = []int32{l.at(node.parent, local)}
	}
	for _, child := range node.children {
		n.children = append(n.children, l.at(child, local))
	}
	return n
}

// inTree returns a rank's in one channel: a chain through each server from its head, and a binary tree among the heads.
func (l *serverLayout) inTree(rank int32, head, tree int) (n neighbours) {
	server, local := l.position[rank]/l.PerServer, l.position[rank]%l.PerServer
	depth := (local - head + l.PerServer) % l.PerServer
	if depth == 0 {
		n = l.across(tree, server, local)
	} else {
		n.parents = []int32{l.at(server, head+depth-1)}
	}
	if depth < l.PerServer-1 {
		n.children = append(n.children, l.at(server, local+1))
	}
	return n
}

// inHeap returns those of a member in the plain binary tree, whose root is the first.
func inHeap(g *group) (n neighbours) {
	if g.place > 0 {
		n.parents = []int32{g.member((g.place - 1) / 2)}
	}
	for child := 2*g.place + 1; child < min(g.Size, 2*g.place+3); child++ {
		n.children = append(n.children, g.member(child))
	}
	return n
}
