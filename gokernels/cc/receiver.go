package cc

import "github.com/fncc-sim/fncc/gokernels/units"

// Receiver is a scheme's part in one receiving NIC. It sees all the flows into
// that NIC, so it can count them or share credits among them. A host has one NIC for
// each of its links. A Receiver may also implement Opener.
type Receiver interface {
	// Open is called at a flow's first packet, and again if a flow that was
	// closed for silence comes back.
	Open(now units.Time) FlowReceiver
}

// FlowReceiver follows one incoming flow. It may also implement TimedReceiver, ControlReceiver and Lasting.
type FlowReceiver interface {
	OnData(now units.Time, data Data) Reply
	// Close is called after the flow's last packet, or when it has been silent
	// for so long that its sender must have given up.
	Close(now units.Time)
}

// TimedReceiver is a FlowReceiver that sets Reply.WakeAt.
type TimedReceiver interface {
	OnTimer(now units.Time) Reply
}

// Data describes an arriving data packet.
type Data struct {
	Payload  units.Bytes
	Marked   bool
	Repeated bool   // the NIC has it already
	Header   Header // if the scheme has a DataHeader
	Number   int64  // in its flow, from 0
}

// Reply is what the receiver tells the sender.
type Reply struct {
	Flows  uint16 // N, for the ACK
	Notify bool   // send a Notification with Value now
	Value  uint32
	WakeAt units.Time // asks for OnTimer; zero means no timer
	Echo   uint8      // 7 bits for the ACK, if the scheme Needs them
}
