package fabric

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
)

func (n *Network) reword(message string) string {
	if n.Setup.Reword == nil {
		return message
	}
	return n.Setup.Reword(message)
}

// storedWarnings returns all that the user is told of a run, as attributes of its runComplete scalar.
func (c *collector) storedWarnings() (attributes [][2]string) {
	r := c.results
	messages := slices.Concat(c.Warnings, r.Remarks)
	if err := cmp.Or(c.deadlock, r.Err); err != nil {
		messages = append(messages, c.reword(err.Error()))
	}
	for i, message := range messages {
		attributes = append(attributes, [2]string{fmt.Sprint("warning", i+1), strings.ToValidUTF8(message, "?")})
	}
	return attributes
}

// warnOfRoundTrips tells of flows whose path is far shorter than the one that sets every window.
func (b *builder) warnOfRoundTrips() error {
	const mostRatio, mostTried = 20, 1000
	if b.params.IsSet("baseRttScope") || !b.params.IsAuto("baseRtt") {
		return nil
	}
	flows := slices.Clone(b.Flows()[:min(mostTried, len(b.Flows()))])
	for _, j := range b.jobs {
		for rank := 1; rank < min(mostTried, len(j.hosts)); rank++ {
			flows = append(flows, Flow{Src: j.hosts[rank-1], Dst: j.hosts[rank], Scheme: j.service.Scheme})
		}
	}
	for _, flow := range flows {
		src, dst, hash := b.endsOf(&flow, dynamicPorts, b.epochs[0])
		path, reached := b.epochs[0].Path(make([]route.End, 0, usualPath), src, dst, hash)
		if !reached || b.isServerLink(src) { // no window matters on an NVLink, which is far faster than the NICs
			continue
		}
		p := b.profiles[flow.Scheme]
		if own := b.factsOf(p, path).BaseRTT; mostRatio*own < p.extent.RTT {
			b.warn(b.failAt("", `the longest path's round trip of %v sets the windows of all flows, but that from %s to %s is only %v; baseRttScope = "flow" gives each its own`,
				p.extent.RTT, b.Setup.Nodes[src.Node].Name, b.Setup.Nodes[dst.Node].Name, own).Error())
			break
		}
	}
	return nil
}

// isServerLink reports whether a host's port leads to its NVSwitch, beside a link that reaches further.
func (b *builder) isServerLink(port route.End) bool {
	own := b.graph.Link(port).Peer
	return b.graph.IsIsland(own) && slices.ContainsFunc(b.graph.Nodes[port.Node].Links, func(l route.Link) bool {
		return !b.graph.IsIsland(l.Peer) || len(b.graph.Nodes[l.Peer].Links) > len(b.graph.Nodes[own].Links)
	})
}

// deadlockAdvice names what would avoid a deadlock under the run's settings.
func (n *Network) deadlockAdvice(ofPFC bool) string {
	other := map[bool]string{true: `pfc = "off"`, false: "a scheme without pauses of its own"}[ofPFC]
	switch {
	case n.hasManualRoutes:
		return "other routes avoid it, and so does " + other
	case n.params.Text("routing") == "spanningTrees" && len(n.epochs) > 1:
		return "the spanning trees changed at an outage while packets of the old ones waited; " + other + " avoids it"
	case n.params.Text("routing") == "spanningTrees":
		return "queues that flows of several trees share can hold each other; trees = 1 or " + other + " avoids it"
	case n.balancer.NewChooser != nil:
		return fmt.Sprintf(`%s avoids it, and so does routing = "spanningTrees" with another balancer than %q`, other, n.balancerName)
	}
	return `routing = "spanningTrees" avoids it, and so does ` + other
}

// unheardEvents tells of events that were meant for a scheme or a balancer, and that none of its parts took.
func (c *collector) unheardEvents() (remarks []string) {
	for event, what := range [device.Events]string{
		device.Notification:      "notifications, since its sender has no OnNotify",
		device.ControlToSender:   "control packets, since its sender is not cc.Driven",
		device.ControlToReceiver: "control packets, since its receiver has no OnControl",
		device.NeighbourMessage:  "messages of neighbours, since its discipline has no OnMessage",
		device.BalancerMessage:   "messages, since its Steerer has no OnMessage",
		device.Explanation:       "the inputs of a trace, since its sender has no Explain",
		device.HiddenObserver:    "what is sent or lost, since its sender hides the OnSend, OnLoss or OnPacketLoss of the one that it embeds",
	} {
		for _, p := range c.profiles {
			part := "scheme " + p.Scheme.Name
			if event == int(device.BalancerMessage) {
				part = "balancer " + c.balancerName
			}
			if c.total.Unheard[event]&(1<<p.Number) != 0 {
				remarks = append(remarks, fmt.Sprintf("%s %s %s; a part that wraps another needs cc.Wrapper or an Unwrap method", part, Unheard, what))
			}
		}
	}
	return remarks
}

// Unheard is in each remark about events that no part of a scheme or a balancer took.
const Unheard = "has missed"
