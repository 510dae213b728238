package fabric

import "fmt"

// Accelerated reports whether a node asks to run inside the Go library when OMNeT++ is the back end.
func (n *Network) Accelerated(node int) bool {
	return n.Setup.Nodes[node].Params["accelerated"].Number != 0
}

// Threads returns the threads that the run asks for, or 0 if it leaves that to its back end.
func (n *Network) Threads() int { return int(n.params.FloatOr("threads", 0)) }

// CheckAccelerated names an accelerated node that needs INET's packets.
func (n *Network) CheckAccelerated() error {
	refuse := func(node int, why string) error {
		setup := &n.Setup.Nodes[node]
		return n.failAt(setup.Params["accelerated"].Where, "%s cannot be accelerated under opp_run, since %s; set *.%s.accelerated = false above this line",
			setup.Name, why, setup.Name)
	}
	for _, capture := range n.Captures {
		if n.Accelerated(capture.Node) {
			return refuse(capture.Node, fmt.Sprintf("its eth[%d] has a captureFile", capture.Port))
		}
	}
	for i, node := range n.Setup.Nodes {
		for _, port := range node.Ports {
			if peer := &n.Setup.Nodes[port.Peer]; peer.Kind == ForeignHost && n.Accelerated(i) {
				return refuse(i, "it has a link to the stock host "+peer.Name)
			}
		}
	}
	return nil
}
