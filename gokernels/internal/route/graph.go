// Package route computes forwarding tables under which an ACK retraces its data's path.
package route

import (
	"cmp"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Link is one direction of a cable, seen from the port that sends.
type Link struct {
	Peer, PeerPort int32
	Rate           units.BitRate
	Delay          units.Time
}

// Node is a switch, or a host whose links lead to switches, or straight to other hosts.
type Node struct {
	IsSwitch bool
	Links    []Link
}

// Address says where a host's link is: its edge switch and that switch's port. Tables
// then need one entry per edge switch, not per host.
type Address uint32

// Edge returns the number of its switch.
func (a Address) Edge() int { return int(a >> 12) }
func (a Address) port() int { return int(a & 0xFFF) }

// End names a port.
type End struct{ Node, Port int32 }

// Compare orders ports by their nodes, and then by their numbers.
func (e End) Compare(other End) int {
	return cmp.Or(cmp.Compare(e.Node, other.Node), cmp.Compare(e.Port, other.Port))
}

// Graph is a network with its edge switches numbered.
type Graph struct {
	Nodes      []Node
	MultiHomed bool        // some host has several links, or one to another host
	edges      []int32     // the switches that have hosts
	farEnds    []int32     // those, and then the hosts that others are linked to straight
	addresses  [][]Address // by host and port
	islands    []bool
}

// NewGraph gives each link of a host its address.
func NewGraph(nodes []Node) *Graph {
	g := &Graph{Nodes: nodes, addresses: make([][]Address, len(nodes))}
	numbers := map[int32]int{}
	for _, toSwitch := range []bool{true, false} {
		g.edges = g.farEnds
		for _, node := range nodes {
			for port := 0; !node.IsSwitch && port < len(node.Links); port++ {
				if peer := node.Links[port].Peer; nodes[peer].IsSwitch == toSwitch && numbers[peer] == 0 {
					g.farEnds = append(g.farEnds, peer)
					numbers[peer] = len(g.farEnds)
				}
			}
		}
	}
	for i, node := range nodes {
		g.islands = append(g.islands, !node.IsSwitch || !slices.ContainsFunc(node.Links, func(l Link) bool { return nodes[l.Peer].IsSwitch }))
		for port := 0; !node.IsSwitch && port < len(node.Links); port++ {
			link := node.Links[port]
			g.addresses[i] = append(g.addresses[i], Address((numbers[link.Peer]-1)<<12|int(link.PeerPort)))
			g.MultiHomed = g.MultiHomed || port > 0 || !nodes[link.Peer].IsSwitch
		}
	}
	return g
}

// Edges returns the number of switches that have hosts.
func (g *Graph) Edges() int { return len(g.edges) }

// EdgeOf returns the number of a switch that has hosts, or else -1.
func (g *Graph) EdgeOf(node int) int {
	for _, link := range g.Nodes[node].Links {
		if !g.Nodes[link.Peer].IsSwitch {
			return g.addresses[link.Peer][link.PeerPort].Edge()
		}
	}
	return -1
}

// Owner returns the host's port that has an address.
func (g *Graph) Owner(a Address) End { return g.Opposite(End{g.farEnds[a.Edge()], int32(a.port())}) }

// IsIsland reports whether a node leads no further than to its own neighbours: a switch with links only to hosts, as a server's NVSwitch, or a host.
func (g *Graph) IsIsland(node int32) bool { return g.islands[node] }

// Addresses returns those of a host's links.
func (g *Graph) Addresses(host int) []Address { return g.addresses[host] }

// Address returns that of a host's port.
func (g *Graph) Address(e End) Address { return g.addresses[e.Node][e.Port] }

// Link returns the link that leaves a port.
func (g *Graph) Link(e End) Link { return g.Nodes[e.Node].Links[e.Port] }

// Opposite returns the port at the other end of a port's cable.
func (g *Graph) Opposite(e End) End { return End{g.Link(e).Peer, g.Link(e).PeerPort} }

// FlowHash is the same for both directions of a flow.
func FlowHash(hostA, hostB int, sourcePort uint16) uint32 {
	return uint32(random.Mix(uint64(min(hostA, hostB))<<40|uint64(max(hostA, hostB))<<16|uint64(sourcePort)) >> 32)
}

// trunk is a working link between two switches.
type trunk struct{ port, peer int32 }

func (g *Graph) trunks(down map[End]bool) [][]trunk {
	trunks := make([][]trunk, len(g.Nodes))
	for i, node := range g.Nodes {
		for port, link := range node.Links {
			if node.IsSwitch && g.Nodes[link.Peer].IsSwitch && !down[End{int32(i), int32(port)}] {
				trunks[i] = append(trunks[i], trunk{int32(port), link.Peer})
			}
		}
	}
	return trunks
}

// search is a breadth-first search over switches that reuses its memory.
type search struct {
	distance []int32 // -1 if not reached
	order    []int32
}

func newSearch(nodes int) *search {
	s := &search{distance: make([]int32, nodes)}
	for i := range s.distance {
		s.distance[i] = -1
	}
	return s
}

func (s *search) run(trunks [][]trunk, sources ...int32) {
	for _, node := range s.order {
		s.distance[node] = -1
	}
	s.order = append(s.order[:0], sources...)
	for _, node := range sources {
		s.distance[node] = 0
	}
	for i := 0; i < len(s.order); i++ {
		node := s.order[i]
		for _, t := range trunks[node] {
			if s.distance[t.peer] < 0 {
				s.distance[t.peer] = s.distance[node] + 1
				s.order = append(s.order, t.peer)
			}
		}
	}
}
