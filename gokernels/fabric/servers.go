package fabric

import (
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// findServers says for each host where it stands. A server is the hosts of one NVSwitch, or those that are linked to each other.
func (b *builder) findServers() {
	if b.places != nil {
		return
	}
	b.places = make([]job.Place, len(b.hostNodes))
	servers, members := map[int32]int32{}, map[int32]int32{}
	for id, node := range b.hostNodes {
		if node < 0 {
			continue
		}
		place, local := &b.places[id], b.localLink(node)
		place.Host, place.Server = int32(id), node
		if place.HasNVSwitch = local != nil && b.graph.Nodes[local.Peer].IsSwitch; place.HasNVSwitch {
			place.Server = local.Peer
		} else if local != nil {
			b.joinLinked(node, node, servers)
			place.Server = servers[node]
		}
		place.Rail = members[place.Server]
		members[place.Server]++
		for _, link := range b.graph.Nodes[node].Links {
			if local == nil || (b.graph.Nodes[link.Peer].IsSwitch && (!b.graph.IsIsland(link.Peer) || link.Rate < local.Rate)) {
				place.NICs++
				place.NICRate = max(place.NICRate, link.Rate)
			}
		}
		if place.NICs == 0 { // nothing tells its links apart
			place.NICRate = local.Rate
		}
	}
}

// localLink returns the first of a host's fastest links that lead no further than to its neighbours, or nil. A host's only link to a switch is a NIC's.
func (b *builder) localLink(node int32) (local *route.Link) {
	links := b.graph.Nodes[node].Links
	for i, link := range links {
		if b.graph.IsIsland(link.Peer) && (len(links) > 1 || !b.graph.Nodes[link.Peer].IsSwitch) && (local == nil || link.Rate > local.Rate) {
			local = &links[i]
		}
	}
	return local
}

func (b *builder) joinLinked(node, first int32, servers map[int32]int32) {
	if _, known := servers[node]; known || b.graph.Nodes[node].IsSwitch {
		return
	}
	servers[node] = first
	for _, link := range b.graph.Nodes[node].Links {
		b.joinLinked(link.Peer, first, servers)
	}
}

// stripesBetween implements workload.JobNetwork.Stripes.
func (n *Network) stripesBetween(src, dst int32) (int, error) {
	if !n.graph.MultiHomed {
		return 1, nil
	}
	src, dst = n.hostNodes[src], n.hostNodes[dst]
	switch stripes := n.epochs[0].stripes(src, dst); {
	case len(stripes) == 0:
		return 0, n.noPath(src, dst)
	case n.graph.IsIsland(n.graph.Link(stripes[0][0]).Peer):
		return len(stripes), nil
	}
	return 1, nil
}
