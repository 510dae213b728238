package cc

import "github.com/fncc-sim/fncc/gokernels/units"

// Arrival is a frame that has reached an egress port, before it waits or leaves. It is valid only during Inspect.
type Arrival struct {
	Wire   units.Bytes // with preamble and gap
	IsData bool        // of this scheme
	Header Header      // of data, if the scheme has a DataHeader; Inspect may rewrite its Label
}

// Inspector is a switch part that sees every frame as it reaches its egress port.
type Inspector interface {
	// Inspect may answer a data packet with a notification, which the switch sends to its sender at once. Both its fields are the scheme's own.
	Inspect(now units.Time, egress *Port, frame *Arrival) (n Notification, notify bool)
}

// Emitter is a Sender that writes its scheme's DataHeader, and needs none of the rest of Driven.
type Emitter interface {
	// Emit is called as a packet leaves.
	Emit(now units.Time, packet int64) Header
}

// EchoMask keeps the bits of Reply.Echo that an ACK carries.
const EchoMask = 1<<7 - 1
