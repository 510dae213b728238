package route

import "slices"

// Manual is a route that is set by hand: a switch reaches the hosts of an edge switch through a neighbour.
type Manual struct {
	Node, Next int32
	Edge       int
}

// Override replaces a computed route, unless all links to its neighbour are down.
func (r *Routes) Override(m Manual) {
	var ports []int16
	for port, link := range r.graph.Nodes[m.Node].Links {
		if link.Peer == m.Next && !r.down[End{m.Node, int32(port)}] {
			ports = append(ports, int16(port))
		}
	}
	if table := &r.Tables[m.Node]; ports != nil {
		table.byEdge[m.Edge], table.groups = uint16(len(table.groups)), append(table.groups, ports)
	}
}

// Loop returns switches among which frames could go round for ever on a route that Override has set, or nil.
func (r *Routes) Loop(m Manual) []int32 {
	for tree := range max(1, r.Trees) {
		if loop := r.loopFrom([]int32{m.Node}, m.Edge, tree, map[int32]bool{}); loop != nil {
			return loop
		}
	}
	return nil
}

func (r *Routes) loopFrom(walk []int32, edge, tree int, cleared map[int32]bool) []int32 {
	node := walk[len(walk)-1]
	if first := slices.Index(walk, node); first < len(walk)-1 {
		return walk[first:]
	}
	for _, port := range r.choices(node, edge, tree) {
		if port < 0 {
			continue
		} else if next := r.graph.Nodes[node].Links[port].Peer; !cleared[next] {
			if loop := r.loopFrom(append(walk, next), edge, tree, cleared); loop != nil {
				return loop
			}
		}
	}
	cleared[node] = true
	return nil
}
