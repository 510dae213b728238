package fabric

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// addSwitchDelays gives half of a switch's delay to each of its links, in both directions. A frame that passes so gets all of it,
// at no cost to the run, and round trips, headroom and ideal times count it. The caller's Setup keeps its own links.
func (b *builder) addSwitchDelays() error {
	if !slices.ContainsFunc(b.Setup.Nodes, func(node NodeSetup) bool { return node.Params["switchDelay"].Number != 0 }) {
		return nil
	}
	setup, specs := *b.Setup, SwitchModule().Params
	setup.Nodes = slices.Clone(setup.Nodes)
	for i := range setup.Nodes {
		setup.Nodes[i].Ports = slices.Clone(setup.Nodes[i].Ports)
	}
	for _, node := range setup.Nodes {
		if node.Kind != Switch {
			continue
		}
		v, err := param.Resolve(specs, node.Params)
		if err != nil {
			return err
		}
		for j := range node.Ports {
			if back := setup.opposite(&node.Ports[j]); back != nil {
				node.Ports[j].Delay += v.Time("switchDelay") / 2
				back.Delay += v.Time("switchDelay") / 2
			}
		}
	}
	b.Setup = &setup
	return nil
}

// latencyOf reads the parameters of a host, which numberHosts has checked.
func latencyOf(host param.Given) (l nic.Latency) {
	l.Delay = units.FromSeconds(host["hostDelay"].Number)
	if rate := host["messageRate"].Number; rate > 0 {
		l.MessageGap = units.FromSeconds(1 / rate)
	}
	return l
}

// withHostDelays adds to an ideal what its two hosts take.
func (n *Network) withHostDelays(alone ideal, src, dst int32) ideal {
	sender, receiver := n.hosts[src].Delay, n.hosts[dst].Delay
	alone.arrival += sender + receiver
	alone.completion = min(alone.completion+2*sender, units.Never-1)
	alone.afterFirst += sender + receiver
	alone.beforeLast += sender + receiver
	return alone
}
