package fabric

import (
	"cmp"
	"slices"
	"sort"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

const dynamicPorts = 0xC000

// sourcePort is a flow's entropy for routing: one of the 16,384 dynamic ports.
func (n *Network) sourcePort(flow uint32) uint16 {
	if int(flow) >= len(n.Flows()) || n.Flows()[flow].Connection != 0 {
		return dynamicPorts | n.shared.Flow(flow).Label
	}
	return dynamicPorts | uint16(random.Hash(n.Setup.Seed, random.SourcePort, int(flow)))
}

// hashHoldsPort reports whether a frame's source port cannot be told from its flow, and so must be read back from its hash.
func (n *Network) hashHoldsPort() bool { return n.setsEntropy() || len(n.jobs) > 0 }

// hash returns what switches route a frame by.
func (n *Network) hash(hostA, hostB int, sourcePort uint16, onConnection bool) uint32 {
	if onConnection || n.hashHoldsPort() {
		return route.EntropyHash(sourcePort)
	}
	return route.FlowHash(hostA, hostB, sourcePort)
}

// ends returns the ports of a flow's hosts under some routes, and its hash.
func (n *Network) ends(id uint32, e epoch) (src, dst route.End, hash uint32) {
	return n.endsOf(n.shared.Flow(id), n.sourcePort(id), e)
}

func (n *Network) endsOf(flow *Flow, sourcePort uint16, e epoch) (src, dst route.End, hash uint32) {
	src.Node, dst.Node = n.hostNodes[flow.Src], n.hostNodes[flow.Dst]
	hash = n.hash(int(flow.Src), int(flow.Dst), sourcePort, flow.Connection != 0)
	if n.graph.MultiHomed && flow.Stripe != 0 {
		if stripes := e.stripes(src.Node, dst.Node); len(stripes) > 0 {
			pair := stripes[int(flow.Stripe-1)%len(stripes)]
			return pair[0], pair[1], hash
		}
	}
	if n.graph.MultiHomed {
		var joined bool
		if src, dst, joined = e.Ends(int(src.Node), int(dst.Node), hash); !joined { // it waits on its usual links
			src, dst, _ = n.epochs[0].Ends(int(src.Node), int(dst.Node), hash)
		}
	}
	return src, dst, hash
}

func (n *Network) epochAt(at units.Time) epoch {
	return n.epochs[sort.Search(len(n.epochs), func(i int) bool { return n.epochs[i].from > at })-1]
}

func (n *Network) way(id uint32, at units.Time) nic.Way {
	src, dst, hash := n.ends(id, n.epochAt(at))
	return nic.Way{Port: int(src.Port), Dst: n.graph.Address(dst), Hash: hash}
}

// usualPath is room for a path on the stack.
const usualPath = 16

// checkPaths refuses a flow that has no path, or whose scheme needs the same path in both directions and does not get it.
func (n *Network) checkPaths(id uint32) error { return n.checkFlow(&n.Flows()[id], n.sourcePort(id)) }

func (n *Network) checkFlow(flow *Flow, sourcePort uint16) error {
	p := n.profiles[flow.Scheme]
	if !n.graph.MultiHomed && !p.needsSymmetry() {
		return nil
	}
	for i, e := range n.epochs {
		src, dst, hash := n.endsOf(flow, sourcePort, e)
		from, to := &n.Setup.Nodes[src.Node], &n.Setup.Nodes[dst.Node]
		out, reached := e.Path(make([]route.End, 0, usualPath), src, dst, hash)
		if !reached && i == 0 {
			return n.noPath(src.Node, dst.Node)
		} else if !reached || !p.needsSymmetry() {
			continue
		}
		if !n.retraces(e, out, dst, hash) || (p.Balanced && !n.steeredPathsRetrace(i, src, dst)) {
			if n.hasManualRoutes {
				return n.failAt(p.where, "%s needs its answers to retrace their data's path, but under the switches' routes the two directions between %s and %s differ",
					p.Scheme.Name, from.Name, to.Name)
			}
			answers := map[bool]string{true: "ACKs", false: "its control packets"}[p.Scheme.Telemetry == cc.OnAcks]
			return n.failAt(cmp.Or(n.params.Get("routing").Where, p.where),
				`%s needs %s to retrace their data's path, but from %v on ECMP routes the two directions between %s and %s differently; set routing = "spanningTrees" or "symmetricShortest"`,
				p.Scheme.Name, answers, e.from, from.Name, to.Name)
		}
	}
	return nil
}

func (n *Network) noPath(src, dst int32) error {
	from, to := &n.Setup.Nodes[src], &n.Setup.Nodes[dst]
	return n.failAt(to.Where, "a flow from %s to %s has no path: no switches join them, and hosts do not forward", from.Name, to.Name)
}

func (n *Network) retraces(e epoch, out []route.End, dst route.End, hash uint32) bool {
	back, _ := e.Path(make([]route.End, 0, usualPath), dst, out[0], hash)
	slices.Reverse(back)
	return slices.EqualFunc(out, back, func(a, b route.End) bool { return n.graph.Opposite(a) == b })
}

// steeredPathsRetrace tries each entropy value that a flow's leaf may choose in an epoch, or keep from an earlier one.
func (n *Network) steeredPathsRetrace(number int, src, dst route.End) bool {
	from, to := n.graph.Link(src).Peer, n.graph.Link(dst).Peer
	key := [3]int32{int32(number), from, to}
	if n.balancer.NewSteerer == nil || from == to || !n.graph.Nodes[from].IsSwitch {
		return true
	} else if _, checked := n.symmetric.Load(key); checked {
		return true
	}
	for _, earlier := range n.epochs[:number+1] {
		for _, path := range earlier.Paths(int(from), n.graph.Address(dst).Edge()) {
			hash := route.EntropyHash(path.Entropy)
			if out, _ := n.epochs[number].Path(make([]route.End, 0, usualPath), src, dst, hash); !n.retraces(n.epochs[number], out, dst, hash) {
				return false
			}
		}
	}
	n.symmetric.Store(key, true)
	return true
}

// PathFacts describes a flow's path while all links work.
type PathFacts struct {
	Switches int
	BaseRTT  units.Time
	Slowest  units.BitRate
}

// intactPath appends the egress ports of a flow's data while all links work.
func (n *Network) intactPath(path []route.End, flow uint32) []route.End {
	src, dst, hash := n.ends(flow, n.epochs[0])
	path, _ = n.epochs[0].Path(path, src, dst, hash)
	return path
}

// Path returns the facts of a flow's path.
func (n *Network) Path(flow uint32) PathFacts {
	return n.factsOf(n.profileOf(flow), n.intactPath(make([]route.End, 0, usualPath), flow))
}

func (n *Network) factsOf(p *profile, path []route.End) PathFacts {
	facts := PathFacts{Switches: len(path) - 1, Slowest: maxLinkRate}
	for _, end := range path {
		facts.BaseRTT += n.roundTripShare(&p.Framing, n.graph.Link(end))
		facts.Slowest = min(facts.Slowest, n.graph.Link(end).Rate)
	}
	return facts
}

func (n *Network) describe(id uint32) (flow cc.Flow, pathBDP units.Bytes) {
	ports := n.intactPath(make([]route.End, 0, usualPath), id)
	p := n.profileOf(id)
	path := n.factsOf(p, ports)
	rtt, simulatorBDP := p.extent.RTT, p.extent.BDP
	if n.rttPerFlow {
		rtt, simulatorBDP = path.BaseRTT, path.Slowest.BytesIn(path.BaseRTT)
	}
	flow = cc.Flow{
		LineRate: cmp.Or(n.nicRates[ports[0]], n.graph.Link(ports[0]).Rate), BaseRTT: n.params.TimeOr("baseRtt", rtt),
		Payload: p.Payload, Frame: p.Data(p.Payload) + p.Gap, Switches: path.Switches,
		Seed: random.Hash(n.Setup.Seed, random.SchemeFlow, int(id)),
	}
	if flow.BDP = max(1, flow.LineRate.BytesIn(flow.BaseRTT)); n.compatible && n.params.IsAuto("baseRtt") {
		flow.BDP = max(1, simulatorBDP)
	}
	return flow, path.Slowest.BytesIn(path.BaseRTT)
}
