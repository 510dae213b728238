// Package recovery decides what a receiver acknowledges, and what a sender retransmits. Each recovery keeps its own state.
// The NIC only sends the packets that it names. All of them count in packets.
package recovery

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Config holds the settings of all flows.
type Config struct {
	Payload     units.Bytes // of a full packet
	AckEvery    int64
	AcksAreRare bool // the scheme has asked for few
	NakInterval units.Time

	Timeout       units.Time
	RetryLimit    int
	Patience      units.Time // for how long a flow tries without progress
	GivesUpByTime bool       // after Patience, even with retries left
}

// Packets returns how many carry so many bytes.
func (c *Config) Packets(bytes units.Bytes) int64 { return int64((bytes + c.Payload - 1) / c.Payload) }

// Traits tell the rest of the network what a recovery needs and does.
type Traits struct {
	AckHeader units.Bytes // that it adds to an ACK, as a label and a value
	AckWords  int         // that it adds beyond
	Coalesces bool        // no ACK need be ahead of the last one
	PerPacket bool        // it learns of each lost packet singly
}

// Recovery is one way to recover from loss.
type Recovery interface {
	Traits() Traits
	NewSender(*Flow) Sender
	// Accept reports whether the receiver keeps a data packet, and returns how it answers.
	Accept(c *Config, now units.Time, in *Inbound, number int64, packet *device.Packet) (kept bool, reply AckType)
	// AcceptTrimmed is Accept for a packet without its payload.
	AcceptTrimmed(in *Inbound, number int64) AckType
}

// Sender is a recovery's part in one flow.
type Sender interface {
	// Peek returns the packet that the flow would send next, and reports whether it may.
	Peek() (packet int64, ok bool)
	// Take accounts for sending that packet, and tells whether it requests an ACK.
	Take(now units.Time) (packet int64, asks bool)
	// Left counts the packets that are still to be sent, as far as it knows.
	Left() int64
	// Acknowledge takes an ACK or a NAK, and returns the payload known to have arrived.
	Acknowledge(now units.Time, packet *device.Packet) (arrived units.Bytes, result AckResult)
	// Expire is called at the flow's RetryAt. It returns the first packet that is given up.
	Expire() (packet int64)
	// Restart gives up what is in flight, after a change of link.
	Restart()
}

// Resender is a Sender that lets the scheme name the packets to retransmit.
type Resender interface {
	// Resend queues those packets of a range that have been sent, and counts them.
	Resend(first, count int64) int64
}

// AckResult is what an ACK or a NAK tells a sender beyond its progress.
type AckResult uint8

// The results.
const (
	Progress AckResult = iota
	Stale              // nothing at all
	Gap                // the flow has begun to repair a gap
	Trimmed            // the packet that it names must be retransmitted, and it acknowledges nothing
)

// AckType is how a receiver answers a packet.
type AckType uint8

// The types.
const (
	NoAck AckType = iota
	Ack
	Nak
	Sack     // an ACK that names the packet that caused it
	WholeAck // for all of a message of which the receiver has no more record; it has the AckRequest bit
)
