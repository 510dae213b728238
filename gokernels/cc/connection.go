package cc

import "github.com/fncc-sim/fncc/gokernels/units"

// A connection is one flow that grows by each message. Its Sender starts with the first, and lasts. While it has nothing
// to send its timers wait, and are called for all that they missed before its next event. After a long gap the first
// ACK shows another Telemetry.Path, so that old records are not compared with new ones.
//
// Each message starts a new packet. So a packet's number times Flow.Payload is no longer the payload before it.

// PostObserver is a Sender that hears of each message of a connection after the first. A Driven sender needs it to run on
// connections, and gets a new Outlet by Attach after each idle time.
type PostObserver interface {
	OnPost(now units.Time, bytes units.Bytes) Limit
}

// Lasting is a FlowReceiver that stays open between the messages of a connection. Any other is closed whenever no message is
// in progress, and so counts only connections that are receiving.
type Lasting interface {
	// IsBusy reports whether it still needs its timer or its Inlet.
	IsBusy() bool
}
