package route

import (
	"encoding/binary"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/units"
)

// Entries of a group that are not ports.
const (
	noRoute = -1
	local   = -2
)

// group is a run of Table.ports, among which a flow's hash chooses.
type group struct{ offset, count uint32 }

// Table is one switch's forwarding table.
type Table struct {
	salt   uint64
	byEdge []uint16 // indices of groups: small, so that the table stays in cache
	groups []group
	ports  []int16
}

// Port returns the egress port towards a host, or -1.
func (t *Table) Port(dst Address, hash uint32) int {
	g := t.groups[t.byEdge[dst.edge()]]
	port := int(t.ports[g.offset+uint32((uint64(hash)*t.salt>>32)*uint64(g.count)>>32)])
	// Only local gives a mask of ones. A branch here would be unpredictable.
	return port ^ (port^dst.port())&((port-noRoute)>>63)
}

func (t *Table) group(edge int) []int16 {
	g := t.groups[t.byEdge[edge]]
	return t.ports[g.offset : g.offset+g.count]
}

// Routes are the tables of all switches, for one set of working links.
type Routes struct {
	graph  *Graph
	Tables []Table // by node; empty for a host
	Trees  int     // 0 under ECMP
}

// builder stores each distinct group of a switch once.
type builder struct {
	*Routes
	known []map[string]uint16
	key   []byte
}

func newBuilder(g *Graph) *builder {
	b := &builder{Routes: &Routes{graph: g, Tables: make([]Table, len(g.Nodes))}, known: make([]map[string]uint16, len(g.Nodes))}
	for i, node := range g.Nodes {
		if node.IsSwitch {
			b.Tables[i] = Table{ports: []int16{noRoute}, groups: []group{{0, 1}}, byEdge: make([]uint16, len(g.edges))}
			b.known[i] = map[string]uint16{}
		}
	}
	return b
}

func (b *builder) set(node int32, edge int, ports []int16) {
	b.key = b.key[:0]
	for _, port := range ports {
		b.key = binary.LittleEndian.AppendUint16(b.key, uint16(port))
	}
	table := &b.Tables[node]
	g, known := b.known[node][string(b.key)]
	if !known {
		g, table.groups = uint16(len(table.groups)), append(table.groups, group{uint32(len(table.ports)), uint32(len(ports))})
		table.ports = append(table.ports, ports...)
		b.known[node][string(b.key)] = g
	}
	table.byEdge[edge] = g
}

// Path appends the egress ports from one host to another, the host's own first.
// It reports false if there is no route.
func (r *Routes) Path(path []End, src, dst int, hash uint32) ([]End, bool) {
	for at := (End{int32(src), 0}); ; {
		path = append(path, at)
		next := r.graph.Link(at).Peer
		if int(next) == dst {
			return path, true
		}
		port := r.Tables[next].Port(r.graph.Address(dst), hash)
		if port < 0 {
			return path, false
		}
		at = End{next, int32(port)}
	}
}

// Extent holds the extremes over all paths between two hosts.
type Extent struct {
	Switches int
	RTT      units.Time
	BDP      units.Bytes // a path's RTT at the rate of its slowest link
}

// reach describes the longest way from a switch to an edge switch.
type reach struct {
	switches int // 0: not yet known; -1: no route
	rtt      units.Time
	rate     units.BitRate
}

// Extent measures the routes. cost is a link's share of the round trip.
func (r *Routes) Extent(cost func(Link) units.Time) Extent {
	g := r.graph
	hostLinks := make([][]Link, len(g.edges)) // each distinct kind twice at most
	for i, node := range g.Nodes {
		if !node.IsSwitch {
			links, link := &hostLinks[g.addresses[i].edge()], Link{Rate: node.Links[0].Rate, Delay: node.Links[0].Delay}
			if first := slices.Index(*links, link); first < 0 || !slices.Contains((*links)[first+1:], link) {
				*links = append(*links, link)
			}
		}
	}
	var extent Extent
	known := make([]reach, len(g.Nodes))
	for dst := range g.edges {
		for tree := range max(1, r.Trees) {
			clear(known)
			for src, node := range g.edges {
				way := r.reach(known, node, dst, tree, cost)
				for i, from := range hostLinks[src] {
					for j, to := range hostLinks[dst] {
						if way.switches > 0 && (src != dst || i != j) {
							rtt := way.rtt + cost(from) + cost(to)
							bdp := min(way.rate, from.Rate, to.Rate).BytesIn(rtt)
							extent = Extent{max(extent.Switches, way.switches), max(extent.RTT, rtt), max(extent.BDP, bdp)}
						}
					}
				}
			}
		}
	}
	return extent
}

func (r *Routes) reach(known []reach, node int32, edge, tree int, cost func(Link) units.Time) reach {
	if known[node].switches != 0 {
		return known[node]
	}
	ports := r.Tables[node].group(edge)
	if r.Trees > 0 && len(ports) == r.Trees {
		ports = ports[tree : tree+1]
	}
	best := reach{switches: -1}
	for _, port := range ports {
		if port == local {
			best = reach{switches: 1, rate: 1 << 62}
		} else if port != noRoute {
			link := r.graph.Nodes[node].Links[port]
			rest := r.reach(known, link.Peer, edge, tree, cost)
			best.switches = max(best.switches, rest.switches+1)
			if rtt := rest.rtt + cost(link); rtt >= best.rtt {
				best.rtt, best.rate = rtt, min(rest.rate, link.Rate)
			}
		}
	}
	known[node] = best
	return best
}
