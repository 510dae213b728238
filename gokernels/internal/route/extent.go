package route

import (
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/units"
)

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

// hostKind stands for the hosts whose links lead to the same switches, at the same rates and delays.
type hostKind struct {
	host, count int
}

func (g *Graph) hostKinds() (kinds []hostKind) {
	places := map[string]int{}
	for i, node := range g.Nodes {
		if node.IsSwitch {
			continue
		}
		var key []byte
		for _, link := range node.Links {
			key = fmt.Appendln(key, link.Peer, int64(link.Rate), int64(link.Delay))
		}
		place, known := places[string(key)]
		if !known {
			place = len(kinds)
			places[string(key)] = place
			kinds = append(kinds, hostKind{host: i})
		}
		kinds[place].count++
	}
	return kinds
}

func (e Extent) with(other Extent) Extent {
	return Extent{max(e.Switches, other.Switches), max(e.RTT, other.RTT), max(e.BDP, other.BDP)}
}

// Extent measures the routes. cost is a link's share of the round trip.
func (r *Routes) Extent(cost func(Link) units.Time) (extent Extent) {
	g, kinds := r.graph, r.graph.hostKinds()
	var known [][]reach // by the destination's port
	for _, dst := range kinds {
		for _, link := range g.Nodes[dst.host].Links {
			if !g.Nodes[link.Peer].IsSwitch {
				extent = extent.with(Extent{0, cost(link), link.Rate.BytesIn(cost(link))})
			}
		}
		for len(known) < len(g.Nodes[dst.host].Links) {
			known = append(known, make([]reach, len(g.Nodes)))
		}
		for tree := range max(1, r.Trees) {
			for _, reaches := range known {
				clear(reaches)
			}
			for _, src := range kinds {
				if src.host != dst.host || src.count > 1 {
					extent = extent.with(r.between(known, src.host, dst.host, tree, cost))
				}
			}
		}
	}
	return extent
}

// between measures the shortest paths from one host to another. While links of theirs are down, it measures
// all paths, since a host of the same kind may have lost others.
func (r *Routes) between(known [][]reach, src, dst, tree int, cost func(Link) units.Time) (extent Extent) {
	g := r.graph
	for _, from := range g.Nodes[src].Links {
		for port, to := range g.Nodes[dst].Links {
			if !g.Nodes[from.Peer].IsSwitch || !g.Nodes[to.Peer].IsSwitch {
				continue
			}
			way := r.reach(known[port], from.Peer, g.addresses[dst][port].Edge(), tree, cost)
			rtt := way.rtt + cost(from) + cost(to)
			own := Extent{way.switches, rtt, min(way.rate, from.Rate, to.Rate).BytesIn(rtt)}
			switch {
			case way.switches <= 0:
			case len(r.down) > 0, own.Switches == extent.Switches:
				extent = extent.with(own)
			case extent.Switches == 0 || own.Switches < extent.Switches:
				extent = own
			}
		}
	}
	return extent
}

// choices returns the ports that a flow of some tree may take.
func (r *Routes) choices(node int32, edge, tree int) []int16 {
	ports := r.Tables[node].group(edge)
	if r.Trees > 0 && len(ports) == r.Trees {
		return ports[tree : tree+1]
	}
	return ports
}

func (r *Routes) reach(known []reach, node int32, edge, tree int, cost func(Link) units.Time) reach {
	if known[node].switches != 0 {
		return known[node]
	}
	best := reach{switches: -1}
	for _, port := range r.choices(node, edge, tree) {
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
