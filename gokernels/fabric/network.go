package fabric

import (
	"sync"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/internal/device/switching"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/workload"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Network is one run: its nodes, its flows and its results.
type Network struct {
	Setup    *Setup
	Nodes    []Node // as in Setup.Nodes; nil for a foreign host
	Vectors  []Vector
	Captures []Capture
	Warnings []string
	Notes    []string // tell how files were read

	params       param.Values
	shared       nic.Shared
	balancer     balance.Parts
	balancerName string
	profiles     []*profile                  // by Flow.Scheme
	nicRates     map[route.End]units.BitRate // of the NICs that are slower than their links
	symmetric    sync.Map                    // epochs and pairs of leaves whose paths have been checked
	unevenTrunks bool                        // paths of one length may differ
	graph        *route.Graph
	epochs       []epoch // the first has every link working
	window       window
	fastForward
	jobs            jobSet
	onMessage       func(id uint32, message *Flow)
	sources         []*source
	applications    map[int]*workload.Schedule // by node
	hosts           []*nic.Host                // by node, like switches
	switches        []*switching.Switch
	hostIDs         []int32                                    // by node; -1 for a switch
	hostNodes       []int32                                    // by host id; -1 for an unused id
	usedClasses     uint8                                      // mask of those of the planned flows and the jobs
	priorities      uint8                                      // those, and that of applications
	moreVectors     struct{ priority, scheme, pausedTime int } // with a value for each flow; 0 where the run has no use for one
	pauseDelays     map[route.End]units.Time
	stall           stallWatch
	compatible      bool // with the HPCC simulator's framing
	hasManualRoutes bool
	rttPerFlow      bool
	digest          string
	flowDigest      string
	suspect         string // the deadlock seen at the latest check
	checkedAt       units.Time
	deadlock        error
	work            struct { // what Progress measures against
		bytes float64
		until units.Time
	}
}

// Vector declares an output vector.
type Vector struct {
	Module string // path below the network
	Name   string
	Unit   string
}

// Capture asks the back end for a packet capture of a port.
type Capture struct {
	Node, Port int
	File       string
}

// Digest identifies the network and all its parameters, whatever the seed.
func (n *Network) Digest() string { return n.digest }

// Lookahead returns the least time from the start of any frame on a link to its arrival.
func (n *Network) Lookahead() units.Time {
	least := units.Never
	for node := range n.graph.Nodes {
		for port := range n.graph.Nodes[node].Links {
			least = min(least, n.LinkLookahead(node, port))
		}
	}
	return least
}

// LinkLookahead is Lookahead for the link of one port.
func (n *Network) LinkLookahead(node, port int) units.Time {
	smallest, link := n.shared.Pause, n.graph.Nodes[node].Links[port]
	for _, f := range n.profiles {
		smallest = min(smallest, f.Data(1), f.Ack, f.Notify, f.Control, f.Trimmed, f.Signal)
	}
	return link.Delay + device.NewSerializer(link.Rate).Time(smallest+n.shared.Gap)
}

// Flows returns the run's flows by number. Read them only while no node runs.
func (n *Network) Flows() []Flow { return n.shared.Plan.Flows }

// HostID returns a node's host id, or -1 for a switch.
func (n *Network) HostID(node int) int { return int(n.hostIDs[node]) }

// Coupled reports whether a host can give another something to do without a frame between them. A Woken notice tells
// of that. The events of all hosts must then run on one thread, in one order of time.
func (n *Network) Coupled() bool { return n.shared.Plan.Coupled }

// Observe lets t watch a switch's ports, and returns them. Call it before any event.
func (n *Network) Observe(node int, t cc.Ticker) []*cc.Port {
	return n.switches[node].Lend(t)
}
