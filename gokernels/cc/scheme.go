// Package cc is the interface between congestion-control schemes and the NICs
// and switches that run them.
//
// A scheme is a set of state machines without I/O. It is handed the time and an
// event, and answers with what to do. It must keep no clock, goroutine or
// global state, and should allocate nothing per packet. Parts that belong to
// different nodes may run on different threads, so they share only constants.
package cc

import (
	"math"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Carrier says which frames collect telemetry.
type Carrier uint8

// The carriers.
const (
	NoTelemetry Carrier = iota
	OnData              // data frames collect records, and ACKs echo them
	OnAcks              // ACKs collect records, so they must retrace the data's path
)

// Scheme describes a congestion-control scheme.
type Scheme struct {
	// Name selects the scheme in ini files and names its module there.
	Name   string
	Doc    string
	Params []param.Spec

	Telemetry         Carrier
	LargestRecordOnly bool     // a frame has one slot, which keeps the largest of its hops' records
	Timestamps        bool     // data carries its send time and ACKs echo it
	Repace            bool     // a new rate also moves the pending packet's deadline
	SwitchNotifies    bool     // Tick sends notifications, so a switch with a queue wakes for it
	Inputs            []string // what an Explainer reports
	Counters          []string // the names of the scalars that its parts add to, by Count
	Needs             Needs

	// New checks the parameters and returns the parts for one run.
	New func(values param.Values, net Network) (Parts, error)
}

// Needs is what a scheme asks of the network. The first group sets defaults, which an ini key overrides.
// A run that cannot give the second group is refused.
type Needs struct {
	NoPFC        bool
	PriorityAcks bool
	AckEvery     int // 0 for the usual; LastOnly for one ACK a flow
	Balancer     string
	Trimming     bool        // with queues of one BDP, and without PFC
	AckThreshold units.Bytes // asks for selective recovery, with an ACK for about this many bytes

	SymmetricPaths bool // its control packets retrace the data's path
	// OwnRepair asks for receipt in any order. The scheme then calls Outlet.Resend for what is
	// missing, and a timeout repeats only the first packet that has not been acknowledged.
	OwnRepair     bool
	DataHeader    units.Bytes // 4 or 8 for a Header on each data packet
	ControlHeader units.Bytes // 2, 4 or 8 if it sends Control packets
	Echo          bool        // its ACKs carry Reply.Echo
}

// LastOnly is the AckEvery of a scheme whose flows get one ACK, at their end.
const LastOnly = math.MaxInt32

// Network is what a scheme may know about the whole network.
type Network struct {
	Format       *telemetry.Format
	BaseRTT      units.Time  // of the longest path
	BDP          units.Bytes // of the fastest NIC, for that time
	Timeout      units.Time  // of a NIC's retry timer
	LongestDelay units.Time  // of any link
	Payload      units.Bytes // of a full packet
	// Frame and ControlFrame are a full data packet and a control packet on the wire, with all overhead.
	Frame, ControlFrame units.Bytes
	Traffic             Traffic
	Trims               bool // some switch trims
}

// Traffic tells of the flows that are planned when a run starts.
type Traffic interface {
	Sizes() []units.Bytes
}

// Parts makes a scheme's state machines. Only NewSender is required.
type Parts struct {
	NewSender   func(Flow) Sender
	NewReceiver func() Receiver
	// NewSwitch returns a Stamper, a Ticker, an Inspector, or several in one.
	NewSwitch func(Switch) any
	// NewDiscipline gives the scheme the queues of its flows' priority, in every switch and NIC.
	NewDiscipline func(Node) Discipline
	// Marking turns ECN on, and gives the curve for a port of this rate.
	Marking func(units.BitRate) Marking
}
