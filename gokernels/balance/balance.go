// Package balance is the interface between load balancers and the NICs and switches that run them.
//
// A balancer chooses among the shortest paths in one of three places: in every switch (Chooser), at the leaf by which
// a packet enters (Steerer), or at the sender (Sender). The last two set the packet's entropy, its UDP source port,
// which switches hash. An ACK has the entropy of the packet that it answers, and so retraces that packet's path.
//
// Like a scheme, a balancer is a set of state machines without I/O. Parts of different nodes share only constants.
package balance

import (
	"math/rand/v2"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Balancer describes a way to choose paths.
type Balancer struct {
	// Name selects the balancer in ini files and names its module there.
	Name   string
	Doc    string
	Params []param.Spec
	// New checks the parameters and returns the parts for one run.
	New func(values param.Values, net Network) (Parts, error)
}

// Network is what a balancer may know about the whole network.
type Network struct {
	BaseRTT units.Time  // of the longest path, for frames without the balancer's header
	BDP     units.Bytes // of the fastest NIC, for that time
}

// Grain says how much of a flow stays on one path.
type Grain uint8

// The grains.
const (
	ByFlow    Grain = iota
	ByFlowlet       // a flow moves now and then, and its packets seldom overtake each other
	ByPacket
)

// Parts makes a balancer's state machines. NewSteerer excludes the other two functions; with none, switches hash the flow.
type Parts struct {
	Grain      Grain
	NewChooser func(Switch) Chooser
	NewSteerer func(Switch) Steerer
	NewSender  func(*rand.Rand) Sender
	// HeaderWords is how many words of Packet.Header a Steerer uses. Each adds 8 B to a data packet.
	HeaderWords int
}

// Entropies is the number of entropy values: those of UDP's dynamic ports.
const Entropies = 1 << 14

// Echo is what the answer to a packet tells of its path.
type Echo uint8

// The echoes. A trim on the last hop says nothing about the path, and counts as Good or Marked.
const (
	Good Echo = iota
	Marked
	Trimmed
)

// Sender chooses the entropy of each data packet of one flow. Each flow's values start at a place of their own.
type Sender interface {
	// Next returns a value below Entropies.
	Next(now units.Time) uint16
	OnEcho(now units.Time, value uint16, echo Echo)
	OnTimeout(now units.Time)
}
