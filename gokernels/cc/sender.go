package cc

import (
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Flow is what a sender knows when it starts.
type Flow struct {
	LineRate units.BitRate // of the sender's NIC
	BaseRTT  units.Time    // T: the round trip with empty queues
	BDP      units.Bytes   // the window that fills the line for BaseRTT
	Payload  units.Bytes   // of a full packet
	Frame    units.Bytes   // a full packet on the wire, with all overhead
	Switches int           // on the flow's path
	Bytes    units.Bytes   // the flow's size, unless a stop time cuts it, or that of a connection's first message; 0 at the receiver
	Seed     uint64        // follows from the run's seed and the flow
	First    int64         // at the receiver of a connection: the packets of the messages that are whole
}

// Per100G scales a value that its source gives for 100 Gb/s to the line rate.
func (f Flow) Per100G(value float64) float64 { return value * float64(f.LineRate) / 100e9 }

// Limit is what a flow may do until its sender's next event.
type Limit struct {
	// Window bounds the unacknowledged payload. It is tested before a packet is
	// sent, so any positive window lets one out. Zero means no window.
	Window units.Bytes
	// Rate paces whole frames. Zero means the line rate.
	Rate units.BitRate
	// WakeAt asks for OnTimer at that time, which must lie ahead. Zero means no timer.
	WakeAt units.Time
}

// Ack is an acknowledgement, or a negative one. It is valid only during OnAck.
type Ack struct {
	Acked     units.Bytes      // payload that is known to have arrived
	New       units.Bytes      // the part of Acked that is new
	Next      units.Bytes      // first payload byte not yet sent
	RTT       units.Time       // if the scheme has Timestamps
	Marked    bool             // a packet that it covers was ECN-marked
	Flows     uint16           // N, from the receiver's Reply
	Telemetry *telemetry.Stack // if the scheme has Telemetry
	Echo      uint8            // from the receiver's Reply, if the scheme Needs it
}

// Notification is a congestion notification packet (CNP), or a credit.
type Notification struct {
	Value  uint32 // the scheme's own meaning
	Origin uint32 // differs for each switch port; 0 for the receiver
}

// Sender is the reaction point of one flow. It may also implement Notified,
// Timed, SendObserver, LossObserver, PacketLossObserver, PostObserver, Driven, Emitter and Explainer.
type Sender interface {
	// Start is called once, before the first packet.
	Start(now units.Time) Limit
	OnAck(now units.Time, ack *Ack) Limit
}

// Notified is a Sender that reacts to notification packets.
type Notified interface {
	OnNotify(now units.Time, n Notification) Limit
}

// Timed is a Sender that sets Limit.WakeAt.
type Timed interface {
	OnTimer(now units.Time) Limit
}

// Deferrable is a Timed sender whose timers change only its rate, in a scheme without Repace. Nothing then needs
// them before the flow's next event, so a NIC with many flows calls CatchUp at that event in their place.
type Deferrable interface {
	// CatchUp must leave the sender as OnTimer would have, called at each WakeAt up to and including now.
	CatchUp(now units.Time) Limit
}

// SendObserver is a Sender that counts the frames sent.
type SendObserver interface {
	OnSend(now units.Time, frame units.Bytes) Limit
}

// LossObserver is a Sender that reacts to loss. The NIC retransmits by itself.
type LossObserver interface {
	OnLoss(now units.Time, timeout bool) Limit
}

// Loss is one packet that will be sent again.
type Loss struct {
	Payload units.Bytes
	Trimmed bool       // or else its timer has expired
	RTT     units.Time // of a trimmed one, if the scheme has Timestamps
}

// PacketLossObserver is a Sender that hears of each lost packet under selective recovery, in place of OnLoss.
type PacketLossObserver interface {
	OnPacketLoss(now units.Time, loss Loss) Limit
}

// Explainer is a Sender that shows a trace the inputs of its latest decision.
type Explainer interface {
	// Explain fills in one value for each of Scheme.Inputs.
	Explain(values []float64)
}
