package route

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Path appends the egress ports from one host's port to another's, the first of these included.
// It reports false if there is no route.
func (r *Routes) Path(path []End, src, dst End, hash uint32) ([]End, bool) {
	address := r.graph.Address(dst)
	for at := src; ; {
		path = append(path, at)
		next := r.graph.Link(at).Peer
		if !r.graph.Nodes[next].IsSwitch {
			return path, r.graph.Opposite(at) == dst
		}
		port := r.Tables[next].Port(address, hash)
		if port < 0 {
			return path, false
		}
		at = End{next, int32(port)}
	}
}

// Ends chooses the ports of a flow's two hosts: a working pair with the fewest hops between them.
// Each pair has a random weight for the flow, so a failure moves only the flows that it hits.
// It reports false, and gives the first ports, if no pair is joined.
func (r *Routes) Ends(srcHost, dstHost int, hash uint32) (src, dst End, joined bool) {
	src, dst = End{Node: int32(srcHost)}, End{Node: int32(dstHost)}
	var buffer [16]End
	var fewest int
	var heaviest uint64
	for i := range r.graph.Nodes[srcHost].Links {
		for j := range r.graph.Nodes[dstHost].Links {
			from, to := End{src.Node, int32(i)}, End{dst.Node, int32(j)}
			path, reached := r.Path(buffer[:0], from, to, hash)
			if !reached || r.down[from] || r.down[to] {
				continue
			}
			weight := random.Hash(uint64(hash), random.HostLink, i<<16|j) >> 1
			if r.graph.leadsIntoServer(from) { // GPUs of one server use their NVSwitch, even if they share a leaf
				weight |= 1 << 63
			}
			if !joined || len(path) < fewest || (len(path) == fewest && weight > heaviest) {
				src, dst, joined = from, to, true
				fewest, heaviest = len(path), weight
			}
		}
	}
	return src, dst, joined
}

// leadsIntoServer reports whether a host's link leads to an island. The only leaf of a cluster is one too, so an
// island does not count if the host has a smaller one that is at least twice as fast.
func (g *Graph) leadsIntoServer(from End) bool {
	own := g.Link(from)
	return g.IsIsland(own.Peer) && !slices.ContainsFunc(g.Nodes[from.Node].Links, func(other Link) bool {
		return g.IsIsland(other.Peer) && other.Rate >= 2*own.Rate && len(g.Nodes[other.Peer].Links) < len(g.Nodes[own.Peer].Links)
	})
}

// Pairs returns all pairs of ports that Ends may choose, under some hash.
func (r *Routes) Pairs(srcHost, dstHost int) (pairs [][2]End) {
	var buffer [16]End
	src, dst, _ := r.Ends(srcHost, dstHost, 0)
	best, _ := r.Path(buffer[:0], src, dst, 0)
	byIsland := r.graph.IsIsland(r.graph.Link(src).Peer)
	for i, link := range r.graph.Nodes[srcHost].Links {
		for j := range r.graph.Nodes[dstHost].Links {
			from, to := End{src.Node, int32(i)}, End{dst.Node, int32(j)}
			// Under spanning trees a path's length depends on the hash too.
			if path, reached := r.Path(buffer[:0], from, to, 0); reached && (len(path) <= len(best) || r.Trees > 0) && (r.graph.IsIsland(link.Peer) || !byIsland) {
				pairs = append(pairs, [2]End{from, to})
			}
		}
	}
	return pairs
}

// Stripes returns the working pairs of ports that can carry parts of one message side by side: of those that Ends may choose, some
// with ports of their own. In a server, a link of half the fastest rate or less would only delay the message.
func (r *Routes) Stripes(srcHost, dstHost int) (stripes [][2]End) {
	pairs := slices.DeleteFunc(r.Pairs(srcHost, dstHost), func(pair [2]End) bool { return r.down[pair[0]] || r.down[pair[1]] })
	var fastest units.BitRate
	for _, pair := range pairs {
		fastest = max(fastest, r.graph.Link(pair[0]).Rate)
	}
	for _, pair := range pairs {
		isSlow := r.graph.IsIsland(r.graph.Link(pair[0]).Peer) && 2*r.graph.Link(pair[0]).Rate <= fastest
		if !isSlow && !slices.ContainsFunc(stripes, func(taken [2]End) bool { return taken[0] == pair[0] || taken[1] == pair[1] }) {
			stripes = append(stripes, pair)
		}
	}
	return stripes
}
