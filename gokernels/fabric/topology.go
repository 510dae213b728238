package fabric

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Limits of a link.
const (
	minLinkRate  = units.Mbps
	maxLinkRate  = 100_000 * units.Gbps
	maxLinkDelay = units.Second
	maxHostLinks = 254 // each has its own IPv4 address
)

// failAt returns an error at a place, or else at the network.
func (n *Network) failAt(where, format string, args ...any) error {
	return param.At(cmp.Or(where, n.Setup.Where), fmt.Errorf(format, args...))
}

// overrideLinks lets an interface's parameters replace the rate and the delay of its link, in the Setup.
func (b *builder) overrideLinks() error {
	nodes, specs := b.Setup.Nodes, InterfaceModule().Params
	for i := range nodes {
		for j := range nodes[i].Ports {
			p := &nodes[i].Ports[j]
			back := b.Setup.opposite(p)
			if len(p.Params) == 0 || back == nil {
				continue // checkNode reports a faulty link
			}
			v, err := param.Resolve(specs, p.Params)
			if err != nil {
				return err
			}
			for _, name := range []string{"overrideRate", "overrideDelay"} {
				switch other, given := back.Params[name]; {
				case v.IsAuto(name):
				case nodes[p.Peer].Kind == ForeignHost:
					return v.Errorf(name, "%s needs our interfaces at both ends of a link, which %s lacks; change the channel", name, nodes[p.Peer].Name)
				case given && other.Number != param.Auto && other.Number != v.Float(name):
					return v.Errorf(name, "%s differs at the two ends of the link between %s and %s", name, nodes[i].Name, nodes[p.Peer].Name)
				case name == "overrideRate":
					p.Rate, p.Where = units.BitRate(v.Float(name)+0.5), v.Get(name).Where
					back.Rate, back.Where = p.Rate, p.Where
				default:
					p.Delay, back.Delay = v.Time(name), v.Time(name)
				}
			}
		}
	}
	return nil
}

// evenDelays gives a link whose two directions differ in delay their mean, which keeps every round trip.
func (b *builder) evenDelays() error {
	nodes, told := b.Setup.Nodes, false
	for i := range nodes {
		for j := range nodes[i].Ports {
			p := &nodes[i].Ports[j]
			back := b.Setup.opposite(p)
			if back == nil || back.Delay == p.Delay || min(p.Delay, back.Delay) < 0 || nodes[i].Kind == ForeignHost || nodes[p.Peer].Kind == ForeignHost {
				continue
			}
			mean := p.Delay/2 + back.Delay/2
			if !told {
				b.warn(b.failAt(p.Where, "the link between %s and %s has delays of %v and %v; both directions get their mean of %v, and so do those of other such links",
					nodes[i].Name, nodes[p.Peer].Name, p.Delay, back.Delay, mean).Error())
			}
			p.Delay, back.Delay, told = mean, mean, true
		}
	}
	return nil
}

// opposite returns the port at the other end of a link, or nil if the link is faulty.
func (s *Setup) opposite(p *PortSetup) *PortSetup {
	if p.Peer < 0 || p.Peer >= len(s.Nodes) || p.PeerPort < 0 || p.PeerPort >= len(s.Nodes[p.Peer].Ports) {
		return nil
	}
	return &s.Nodes[p.Peer].Ports[p.PeerPort]
}

func (b *builder) readTopology() error {
	setup := b.Setup
	if len(setup.Nodes) > MaxNodes {
		return b.failAt("", "the network has %d nodes; the limit is %d", len(setup.Nodes), MaxNodes)
	}
	nodes := make([]route.Node, len(setup.Nodes))
	for i, node := range setup.Nodes {
		if err := b.checkNode(i); err != nil {
			return err
		}
		b.remember("%s %d;", node.Name, node.Kind)
		nodes[i] = route.Node{IsSwitch: node.Kind == Switch, Links: make([]route.Link, len(node.Ports))}
		for j, p := range node.Ports {
			rate, err := b.sendingRate(&p)
			if err != nil {
				return err
			}
			end := route.End{Node: int32(i), Port: int32(j)}
			if limit := units.BitRate(p.Params["nicRate"].Number); limit > 0 && limit < rate && node.Kind == RDMAHost {
				b.nicRates[end] = limit
			}
			if node.Kind != Switch {
				b.fastestNIC = max(b.fastestNIC, cmp.Or(b.nicRates[end], rate))
			}
			nodes[i].Links[j] = route.Link{Peer: int32(p.Peer), PeerPort: int32(p.PeerPort), Rate: rate, Delay: p.Delay}
			b.remember("%d %d %d %d;", p.Peer, p.PeerPort, int64(p.Rate), int64(p.Delay))
		}
	}
	b.graph = route.NewGraph(nodes)
	b.unevenTrunks = hasUnevenTrunks(nodes)
	return b.numberHosts()
}

func (b *builder) sendingRate(p *PortSetup) (units.BitRate, error) {
	switch share, given := p.Params["derate"]; {
	case !given || share.Number == 1: // overrideLinks has checked its range
		return p.Rate, nil
	case b.Setup.Nodes[p.Peer].Kind == ForeignHost:
		return 0, b.failAt(share.Where, "derate needs our interfaces at both ends of a link, which %s lacks", b.Setup.Nodes[p.Peer].Name)
	case float64(p.Rate)*share.Number < float64(minLinkRate):
		return 0, b.failAt(share.Where, "derate = %v leaves less than %v of %v", share.Number, minLinkRate, p.Rate)
	default:
		return units.BitRate(float64(p.Rate)*share.Number + 0.5), nil
	}
}

func hasUnevenTrunks(nodes []route.Node) bool {
	kinds := map[route.Link]bool{}
	for _, node := range nodes {
		for _, link := range node.Links {
			if node.IsSwitch && nodes[link.Peer].IsSwitch {
				kinds[route.Link{Rate: link.Rate, Delay: link.Delay}] = true
			}
		}
	}
	return len(kinds) > 1
}

func (b *builder) checkNode(i int) error {
	setup, node := b.Setup, &b.Setup.Nodes[i]
	switch {
	case len(node.Ports) > MaxPorts:
		return b.failAt(node.Where, "%s has %d ports; the limit is %d", node.Name, len(node.Ports), MaxPorts)
	case node.Kind != Switch && len(node.Ports) == 0:
		return b.failAt(node.Where, "host %s is unreachable: it has no link", node.Name)
	case node.Kind == RDMAHost && len(node.Ports) > maxHostLinks, node.Kind == ForeignHost && len(node.Ports) > 1:
		return b.failAt(cmp.Or(node.Ports[1].Where, node.Where), "host %s has %d links; the limit is %d, and 1 for a stock host", node.Name, len(node.Ports), maxHostLinks)
	}
	for j, p := range node.Ports {
		if p.Peer < 0 {
			return b.failAt(node.Where, "%s has no link; size the gate vector by its connections", setup.PortName(i, j))
		}
		if setup.opposite(&p) == nil {
			return b.failAt(p.Where, "%s leads to a port that does not exist", setup.PortName(i, j))
		}
		peer := &setup.Nodes[p.Peer]
		switch back := peer.Ports[p.PeerPort]; {
		case back.Peer != i || back.PeerPort != j || back.Rate != p.Rate || back.Delay != p.Delay:
			return b.failAt(p.Where, "the link between %s and %s differs in its two directions; overrideRate and overrideDelay of an interface set both", node.Name, peer.Name)
		case p.Peer == i:
			return b.failAt(p.Where, "%s is linked to itself", node.Name)
		case node.Kind == ForeignHost && peer.Kind != Switch:
			return b.failAt(p.Where, "the stock host %s and %s are linked directly; put a switch between them", node.Name, peer.Name)
		case p.Rate < minLinkRate || p.Rate > maxLinkRate:
			return b.failAt(p.Where, "the link between %s and %s has a rate of %v; it must be from %v to %v", node.Name, peer.Name, p.Rate, minLinkRate, maxLinkRate)
		case p.Delay < 0 || p.Delay > maxLinkDelay:
			return b.failAt(p.Where, "the link between %s and %s has a delay of %v; it must be from 0 to %v", node.Name, peer.Name, p.Delay, maxLinkDelay)
		}
	}
	return nil
}

// numberHosts gives RDMA hosts their ids, and foreign hosts the ids that are left.
func (b *builder) numberHosts() error {
	nodes, specs := b.Setup.Nodes, HostModule().Params
	b.hostIDs = slices.Repeat([]int32{-1}, len(nodes))
	assign := func(node, id int) {
		for len(b.hostNodes) <= id {
			b.hostNodes = append(b.hostNodes, -1)
		}
		b.hostIDs[node], b.hostNodes[id] = int32(id), int32(node)
	}
	position := 0
	for i, node := range nodes {
		if node.Kind != RDMAHost {
			continue
		}
		v, err := b.resolve(node.Name, specs, node.Params)
		if err != nil {
			return err
		}
		id := int(v.FloatOr("hostId", float64(position)))
		if other := b.hostNode(id); other >= 0 {
			return b.failAt(cmp.Or(v.Get("hostId").Where, node.Where), "%s and %s both have host id %d", nodes[other].Name, node.Name, id)
		}
		assign(i, id)
		position++
	}
	if position < 2 {
		return b.failAt("", "the network has %d RDMA hosts; it needs at least 2", position)
	}
	free := 0
	for i, node := range nodes {
		if node.Kind == ForeignHost {
			for b.hostNode(free) >= 0 {
				free++
			}
			assign(i, free)
		}
	}
	return nil
}

// hostNode returns the node of a host id, or -1.
func (n *Network) hostNode(id int) int {
	if id < 0 || id >= len(n.hostNodes) {
		return -1
	}
	return int(n.hostNodes[id])
}
