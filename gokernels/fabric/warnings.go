package fabric

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/internal/route"
)

func (n *Network) reword(message string) string {
	if n.Setup.Reword == nil {
		return message
	}
	return n.Setup.Reword(message)
}

// storedWarnings returns all that the user is told of a run, as attributes of its runComplete scalar.
func (n *Network) storedWarnings(r *Results) (attributes [][2]string) {
	messages := slices.Concat(n.Warnings, r.Remarks)
	if err := cmp.Or(n.deadlock, r.Err); err != nil {
		messages = append(messages, n.reword(err.Error()))
	}
	for i, message := range messages {
		attributes = append(attributes, [2]string{fmt.Sprint("warning", i+1), strings.ToValidUTF8(message, "?")})
	}
	return attributes
}

// warnOfRoundTrips tells of flows whose path is far shorter than the one that sets every window.
func (n *Network) warnOfRoundTrips() error {
	const mostRatio, mostTried = 20, 1000
	if n.params.IsSet("baseRttScope") || !n.params.IsAuto("baseRtt") {
		return nil
	}
	flows := slices.Clone(n.Flows()[:min(mostTried, len(n.Flows()))])
	for _, j := range n.jobs {
		for rank := 1; rank < min(mostTried, len(j.hosts)); rank++ {
			flows = append(flows, Flow{Src: j.hosts[rank-1], Dst: j.hosts[rank]})
		}
	}
	for _, flow := range flows {
		src, dst, hash := n.endsOf(&flow, dynamicPorts, n.epochs[0])
		path, reached := n.epochs[0].Path(make([]route.End, 0, usualPath), src, dst, hash)
		if !reached || n.isServerLink(src) { // no window matters on an NVLink, which is far faster than the NICs
			continue
		}
		if own := n.factsOf(path).BaseRTT; mostRatio*own < n.extent.RTT {
			n.warn(n.failAt("", `the longest path's round trip of %v sets the windows of all flows, but that from %s to %s is only %v; baseRttScope = "flow" gives each its own`,
				n.extent.RTT, n.Setup.Nodes[src.Node].Name, n.Setup.Nodes[dst.Node].Name, own).Error())
			break
		}
	}
	return nil
}

// isServerLink reports whether a host's port leads to its NVSwitch, beside a link that reaches further.
func (n *Network) isServerLink(port route.End) bool {
	own := n.graph.Link(port).Peer
	return n.graph.IsIsland(own) && slices.ContainsFunc(n.graph.Nodes[port.Node].Links, func(l route.Link) bool {
		return !n.graph.IsIsland(l.Peer) || len(n.graph.Nodes[l.Peer].Links) > len(n.graph.Nodes[own].Links)
	})
}

// deadlockAdvice names what would avoid a deadlock under the run's settings.
func (n *Network) deadlockAdvice(ofPFC bool) string {
	other := map[bool]string{true: `pfc = "off"`, false: "a scheme without pauses of its own"}[ofPFC]
	switch {
	case n.params.Text("routing") == "spanningTrees" && len(n.epochs) > 1:
		return "the spanning trees changed at an outage while packets of the old ones waited; " + other + " avoids it"
	case n.params.Text("routing") == "spanningTrees":
		return "queues that flows of several trees share can hold each other; trees = 1 or " + other + " avoids it"
	case n.balancer.NewChooser != nil:
		return fmt.Sprintf(`%s avoids it, and so does routing = "spanningTrees" with another balancer than %q`, other, n.balancerName)
	}
	return `routing = "spanningTrees" avoids it, and so does ` + other
}
