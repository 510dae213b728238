// Package fabric is the interface between the kernels and a back end that runs them.
//
// A back end describes a network in a Setup and gets one Node for each RDMA host and
// switch. It then only moves packets and keeps timers: it hands each node its
// arrivals in order of ArrivalKey, calls Advance when Wake comes, and carries
// what the node puts into its Outbox. Back ends that do so get identical results.
package fabric

import (
	"fmt"
	"runtime/debug"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Limits of a network.
const (
	MaxNodes = 1 << 16
	MaxPorts = tournament.MaxSlots // of one switch
	MaxFlows = traffic.MaxFlows
)

// DeadlockPeriod is how often a back end should call CheckDeadlock.
const DeadlockPeriod = units.Millisecond

type (
	// Packet is a frame in the kernels' form.
	Packet = device.Packet
	// Outbox collects what nodes do.
	Outbox = device.Outbox
	// Transmission is a frame put on a link.
	Transmission = device.Transmission
	// Arrival is a frame at the end of a link.
	Arrival = device.Arrival
	// Link holds the frames on their way from one port.
	Link = device.Link
	// Merger puts the arrivals of several links in one order.
	Merger = device.Merger
	// Sample is one value of one of Network.Vectors.
	Sample = device.Sample
	// Notice is a drop, a pause or the end of a flow.
	Notice = device.Notice
	// Flow is a flow and what became of it.
	Flow = traffic.Flow
)

// The kinds of Notice.
const (
	Dropped       = device.Dropped
	FlowCompleted = device.FlowCompleted
	FlowFailed    = device.FlowFailed
	FlowArrived   = device.FlowArrived
	Paused        = device.Paused
	Resumed       = device.Resumed
	Woken         = device.Woken
	PostCompleted = device.PostCompleted
	PostFailed    = device.PostFailed
	PostArrived   = device.PostArrived
)

// The states of a Flow.
const (
	Planned   = traffic.Planned
	Running   = traffic.Running
	Completed = traffic.Completed
	Failed    = traffic.Failed
)

// Node is a NIC or a switch.
type Node interface {
	// Attach sets the node's outbox, before any event.
	Attach(*Outbox)
	// Receive takes a frame whose last bit has arrived, and first does all that is due.
	Receive(now units.Time, port int, packet *Packet)
	// Advance does all that is due up to and including until.
	Advance(until units.Time)
	// Wake returns when the node next needs Advance, or units.Never.
	Wake() units.Time
}

// WindowNode is what every Node of a Network also is. It serves a back end that knows the arrivals of a stretch of time in advance.
type WindowNode interface {
	Node
	// RunWindow has the results of Receive for each arrival before end, in the order of ArrivalKey, and then of Advance
	// to the picosecond before end. It returns Wake. In the outbox only the frames of one port are in order of time.
	RunWindow(arrivals []Arrival, end units.Time) units.Time
	// Wire makes a port put its frames on a link of its own, in place of the outbox, and returns that link.
	Wire(port int) *Link
}

// ArrivalKey orders the arrivals at a node. It breaks ties without favouring a port.
func ArrivalKey(at units.Time, port int) tournament.Key {
	return tournament.NewKey(at, tournament.Shuffle(at, port))
}

// NodeKind is a kind of node.
type NodeKind uint8

// The kinds.
const (
	RDMAHost NodeKind = iota
	Switch
	ForeignHost // a host of another model, whose frames our switches carry
)

// Setup describes one run.
type Setup struct {
	Seed       uint64
	Warmup     units.Time
	Where      string // of the network, for errors
	Controller string // name of the module that records the run's results
	// Params holds the controller's parameters under "", and those of each
	// traffic source and scheme under its name.
	Params map[string]param.Given
	Nodes  []NodeSetup
	// ReadFile reads a flow or CDF file. Kernels do no I/O of their own.
	ReadFile func(path string) ([]byte, error)
	// Warnings are those of the back end's own readers. They are stored with the results.
	Warnings []string
	// Swept holds the values of the run's iteration variables. A key that does nothing under one of them may be meant for another run.
	Swept []string
	// Reword puts a warning into the terms of the user's files. It may be nil.
	Reword func(string) string
}

// NodeSetup describes a node.
type NodeSetup struct {
	Name   string // module path below the network
	Kind   NodeKind
	Where  string
	Params param.Given
	Ports  []PortSetup
}

// PortSetup describes a port and the link that leaves it.
type PortSetup struct {
	Peer, PeerPort int // Peer is -1 for a port without a link, which is an error
	Rate           units.BitRate
	Delay          units.Time
	Where          string // of the link's rate
	Params         param.Given
}

// Connect links two nodes by a new port at each.
func (s *Setup) Connect(a, b int, rate units.BitRate, delay units.Time, where string) {
	portA, portB := len(s.Nodes[a].Ports), len(s.Nodes[b].Ports)
	s.Nodes[a].Ports = append(s.Nodes[a].Ports, PortSetup{Peer: b, PeerPort: portB, Rate: rate, Delay: delay, Where: where})
	s.Nodes[b].Ports = append(s.Nodes[b].Ports, PortSetup{Peer: a, PeerPort: portA, Rate: rate, Delay: delay, Where: where})
}

// PortName returns the path of a port's module below the network.
func (s *Setup) PortName(node, port int) string {
	return fmt.Sprintf("%s.eth[%d]", s.Nodes[node].Name, port)
}

// version is set by the Makefile.
var version string

// Version returns the version of this code, as results record it.
func Version() string {
	const module = "github.com/fncc-sim/fncc"
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" {
				return m.Version
			}
		}
	}
	return "(devel)"
}
