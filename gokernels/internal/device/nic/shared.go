// Package nic is the RDMA network card, and the host that has one for each of its links.
//
//	nic.go, shared.go, host.go    the port, its timers, and the choice of a link
//	sender.go, receiver.go        the two ends of a flow, with timers.go
//	roundrobin.go, ranks.go       which flow sends next
//	parts.go                      the optional methods of a scheme's sender
//	entropy.go                    a balancer's part at the sender
//	sources.go, messages.go       what package workload starts
//	connection*.go                flows of many messages: their numbers, work, sender and receiver
//	agenda.go                     a host's own delays and timers
//	lift.go                       flows whose packets are skipped
//	intake.go                     a receiver that is slower than its link
//	blame.go                      the flows that a pause holds
//	driven.go                     what a scheme with credits or grants can do
package nic

import (
	"math/rand/v2"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/recovery"
	"github.com/fncc-sim/fncc/gokernels/internal/histogram"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// WindowMode says where a flow's window comes from.
type WindowMode uint8

// The modes.
const (
	SchemeWindow WindowMode = iota
	NoWindow
	FixedWindow  // one BDP
	ScaledWindow // one BDP times the rate over the line rate
)

// Transport holds the settings of the NICs for one scheme.
type Transport struct {
	Recovery      recovery.Recovery
	Traits        recovery.Traits // of Recovery
	Retries       recovery.Config
	PriorityAcks  bool // ACKs use the control queue, not their flow's
	UnpausedAcks  bool // a NIC sends them even while their priority is paused
	Pacing        bool
	Window        WindowMode
	ReactionDelay units.Time
	FlagGaps      bool // the answer to a packet beyond a gap looks marked
}

// Way is how a flow enters and leaves the network.
type Way struct {
	Port int // of its sender
	Dst  route.Address
	Hash uint32
}

// Profile is one of a run's schemes, with the transport of its flows.
type Profile struct {
	device.Profile
	Transport
	// NewEntropy is nil unless the balancer has a part at the sender. Prepares is set then, or if it has a header.
	NewEntropy func(*rand.Rand) balance.Sender
	Prepares   bool
}

// hasHooks reports whether its flows need ranks.
func (p *Profile) hasHooks() bool {
	return p.Scheme.Needs.DataHeader+p.Scheme.Needs.ControlHeader > 0 || p.Parts.NewDiscipline != nil
}

// Shared is what all NICs of a run have in common. Of a flow's record and
// state, only its sender and its receiver write, and never the same field.
type Shared struct {
	device.Shared
	Profiles []*Profile // as Schemes
	Plan     *traffic.Plan
	// Describe, Way and CheckConnection may be called from any thread.
	Describe        func(flow uint32) (info cc.Flow, pathBDP units.Bytes)
	Way             func(flow uint32, at units.Time) Way
	CheckConnection func(like traffic.Flow) error
	Traces          map[uint32]int // first output vector of each traced flow
	Hosts           []*Host        // by host id

	Messages        Messages
	Connections     Connections
	Skips           bool             // the hosts keep Activities
	RoundTripPeriod histogram.Period // empty without histograms

	outbound []*queuePair
	inbound  []*inbound
}

// Reserve makes room for the state of every flow of the plan.
func (s *Shared) Reserve() {
	missing := len(s.Plan.Flows) - len(s.outbound)
	s.outbound = append(s.outbound, make([]*queuePair, missing)...)
	s.inbound = append(s.inbound, make([]*inbound, missing)...)
}
