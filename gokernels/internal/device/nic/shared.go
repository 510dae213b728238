// Package nic is the RDMA network card, and the host that has one for each of its links.
//
//	nic.go, shared.go, host.go    the port, its timers, and the choice of a link
//	sender.go, receiver.go        the two ends of a flow, with timers.go
//	turns.go, ranks.go            which flow sends next
//	gobackn.go, selective.go,
//	coalescing.go, irn.go         the recoveries: what is acknowledged, and what is sent again
//	entropy.go                    a balancer's part at the sender
//	triggers.go, messages.go      flows that other flows start, and those of jobs
//	driven.go                     what a scheme with credits or grants can do
package nic

import (
	"math/rand/v2"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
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

// Transport holds the settings of all NICs.
type Transport struct {
	Recovery      Recovery
	AckEvery      int64
	PriorityAcks  bool // ACKs use the control queue, not their flow's
	UnpausedAcks  bool // a NIC sends them even while their priority is paused
	Pacing        bool
	Window        WindowMode
	Timeout       units.Time
	RetryLimit    int
	Patience      units.Time // for how long a flow tries without progress
	GivesUpByTime bool       // after Patience, even with retries left
	NakInterval   units.Time
	ReactionDelay units.Time
	FlagGaps      bool // the answer to a packet beyond a gap looks marked
}

// Way is how a flow enters and leaves the network.
type Way struct {
	Port int // of its sender
	Dst  route.Address
	Hash uint32
}

// Shared is what all NICs of a run have in common. Of a flow's record and
// state, only its sender and its receiver write, and never the same field.
type Shared struct {
	device.Shared
	Transport
	Plan *traffic.Plan
	// Describe and Way may be called from any thread.
	Describe func(flow uint32) (info cc.Flow, pathBDP units.Bytes)
	Way      func(flow uint32, at units.Time) Way
	Traces   map[uint32]int // first output vector of each traced flow
	Hosts    []*Host        // by host id
	// NewEntropy is nil unless the balancer has a part at the sender. Balanced is set then, or if it has a header.
	NewEntropy func(*rand.Rand) balance.Sender
	Balanced   bool

	Messages        Messages
	MessagePriority uint8
	active          *NIC // whose executor is at work, in a coupled run

	outbound []*queuePair
	inbound  []*inbound
}

// Reserve makes room for the state of every flow of the plan.
func (s *Shared) Reserve() {
	missing := len(s.Plan.Flows) - len(s.outbound)
	s.outbound = append(s.outbound, make([]*queuePair, missing)...)
	s.inbound = append(s.inbound, make([]*inbound, missing)...)
}

// Recovery decides what is acknowledged, and what is sent again.
type Recovery interface {
	// AckHeader returns the bytes that it adds to an ACK as a label and a value, and the words that it adds beyond.
	AckHeader() (bytes units.Bytes, words int)

	open(qp *queuePair)
	// peek returns the packet that a flow would send next, and reports whether it may.
	peek(s *Shared, qp *queuePair) (packet int64, ok bool)
	// take accounts for sending that packet, and tells whether it requests an ACK.
	take(s *Shared, now units.Time, qp *queuePair) (packet int64, asks bool)
	// left counts the packets that are still to be sent, as far as it knows.
	left(qp *queuePair) int64
	// acknowledge takes an ACK or a NAK, and returns the payload known to have arrived.
	acknowledge(s *Shared, now units.Time, qp *queuePair, packet *device.Packet) (arrived units.Bytes, what news)
	// expire is called at the flow's retryAt. It returns the first packet that is given up.
	expire(s *Shared, now units.Time, qp *queuePair) (packet int64)
	// restart gives up what is on its way, after a change of link.
	restart(s *Shared, qp *queuePair)

	// accept reports whether the receiver keeps a data packet, and returns how it answers.
	accept(s *Shared, now units.Time, in *inbound, number int64, packet *device.Packet) (kept bool, reply answer)
	// acceptTrimmed is accept for a packet without its payload.
	acceptTrimmed(s *Shared, now units.Time, in *inbound, number int64) answer
}

// news is what an answer tells a sender beyond its progress.
type news uint8

const (
	usual   news = iota
	stale        // nothing at all
	gap          // the flow has begun to repair a gap
	trimmed      // the packet that it names must be sent again, and it acknowledges nothing
)

type answer uint8

const (
	silence answer = iota
	ack
	nak
	sack  // an ACK that names the packet that caused it
	whole // an ACK for all of a message of which the receiver has no more record; it has the AckRequest bit
)
