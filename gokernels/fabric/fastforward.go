package fabric

import (
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/skip"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// fastForward is a run's skipper, which is nil unless it asks for one.
type fastForward struct {
	skipper *skip.Skipper
	// onlySkips is set during a checkpoint at which the run cannot end.
	onlySkips bool
}

func (b *builder) startSkipping() error {
	if !b.params.Bool("fastForward") {
		return nil
	} else if at := slices.IndexFunc(b.Setup.Nodes, func(node NodeSetup) bool { return node.Kind == ForeignHost }); at >= 0 {
		return b.params.Errorf("fastForward", "fastForward cannot tell when the stock host %s will send; leave it out", b.Setup.Nodes[at].Name)
	}
	network := skip.Network{
		Graph: b.graph, Hosts: b.shared.Hosts, Executors: make([]*job.Host, len(b.shared.Hosts)), Profiles: b.shared.Profiles, Path: b.pathAt, Troubles: b.troubles, Draws: b.draws,
		Scatters: b.balancer.Grain != balance.ByFlow || b.setsEntropy() || b.balancer.NewChooser != nil,
		NeedsPackets: func(port route.End) bool {
			isCaptured := slices.ContainsFunc(b.Captures, func(c Capture) bool { return c.Node == int(port.Node) && c.Port == int(port.Port) })
			return isCaptured || b.links.loss[port] > 0 || hasIntake(b.Setup.Nodes[port.Node].Params)
		},
	}
	for _, p := range b.profiles {
		network.RoundTrip = max(network.RoundTrip, p.extent.RTT)
	}
	for _, change := range b.links.changes {
		network.Changes = append(network.Changes, change.at, change.at+b.params.Time("rerouteDelay"))
	}
	slices.Sort(network.Changes)
	network.Changes = slices.Compact(network.Changes)
	b.skipper, b.shared.Skips = skip.New(network), true
	for _, j := range b.jobs {
		j.options.Holds = b.skipper.Holds
	}
	return nil
}

// pathAt implements skip.Network.Path.
func (n *Network) pathAt(path []route.End, at units.Time, from route.End, dst route.Address, hash uint32) (_ []route.End, isChosen bool) {
	e, to := n.epochAt(at), n.graph.Owner(dst)
	path, _ = e.Path(path, from, to, hash)
	for _, port := range path[1:] {
		isChosen = isChosen || len(e.Tables[port.Node].Ports(dst)) > 1
	}
	return path, isChosen || (n.graph.MultiHomed && !n.graph.IsIsland(n.graph.Link(from).Peer) && len(e.stripes(from.Node, to.Node)) > 1)
}

func (n *Network) troubles(node int32) (count int64) {
	add := func(c *device.Counters) {
		count += c.Pauses + c.PauseRefreshes + c.Trims + c.Timeouts + c.Retransmissions
		for _, drops := range c.Drops {
			count += drops
		}
	}
	if s := n.switches[node]; s != nil {
		add(s.Totals())
		return count
	}
	for _, card := range n.hosts[node].NICs {
		add(card.Totals())
	}
	return count
}

func (n *Network) draws(node int32) int64 {
	if s := n.switches[node]; s != nil {
		return s.MarkDraws()
	}
	return 0
}

// Skips reports whether the run has fastForward on.
func (n *Network) Skips() bool { return n.skipper != nil }

// Checkpoint is for each time that NextCheckpoint has named, after all events up to it and before MeasuredFlowsEnded.
// It calls wake for the nodes whose Wake it may have changed.
func (n *Network) Checkpoint(now units.Time, wake func(node int, at units.Time)) {
	if n.skipper == nil {
		return
	}
	if n.onlySkips = n.nextEndCheck(now-1) != now; now%skip.Period != 0 {
		return
	}
	for _, host := range n.skipper.Checkpoint(now) {
		node := int(n.hostNodes[host])
		if at := n.Nodes[node].Wake(); at != units.Never {
			wake(node, at)
		}
	}
}

// skippedAt returns the meters of a port for a sampler. They are nil unless the run skips.
func (n *Network) skippedAt(port route.End) (wire, acked, received *device.Meter) {
	if n.skipper == nil {
		return nil, nil, nil
	}
	meters := n.skipper.Skipped(port)
	return meters.Wire.Remember(), meters.Acked.Remember(), meters.Received.Remember()
}

// sentBy returns the bytes that a port has put on the wire, or would have.
func (c *collector) sentBy(node, port int) float64 {
	var sent units.Bytes
	if s := c.switches[node]; s != nil {
		sent = s.Port(port).Sent
	} else {
		sent = c.hosts[node].NICs[port].Port(0).Sent
	}
	if c.skipper != nil {
		sent += units.Bytes(c.skipper.Skipped(route.End{Node: int32(node), Port: int32(port)}).Wire.At(c.end))
	}
	return float64(sent)
}

// recordSkipping comes after the audit, which counts only packets.
func (c *collector) recordSkipping() {
	if c.skipper == nil {
		return
	}
	c.skipper.Finish(c.end)
	skipped := c.skipper.Bytes
	c.total.Delivered += skipped
	c.add("bytesSkipped", "B", float64(skipped))
	if skipped == 0 && !c.skipper.HasHeld {
		return
	}
	c.results.Remarks = append(c.results.Remarks, fmt.Sprintf("this run is approximate: fastForward has skipped %.3g%% of its bytes. Times, bytes, throughput and utilization "+
		"include them; the counts of packets, ACKs and marks, queue lengths and histograms are partial, and cover only the rest", 100*float64(skipped)/float64(c.total.Delivered)))
	const advice = ", and that can move a job's time by 20% or more. Compare means over several seeds, or turn fastForward off"
	if c.skipper.Contested > c.total.Delivered/100 {
		c.results.Remarks = append(c.results.Remarks, "a job's messages were skipped while they competed for a link. Their shares then differ as under another seed"+advice)
	} else if len(c.jobs) > 0 && c.total.Marks+c.total.Pauses > 0 {
		c.results.Remarks = append(c.results.Remarks, "this run has ECN marks or pauses. With skipping they fall as under another seed"+advice)
	}
}
