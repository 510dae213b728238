package fncc

import (
	"math"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Receiver counts the flows that one NIC is receiving. Its zero value is ready.
type Receiver struct {
	open int
}

// Open counts a flow from its first packet.
func (r *Receiver) Open(units.Time) cc.FlowReceiver {
	r.open++
	return r
}

// Close stops counting a flow, after the ACK of its last packet.
func (r *Receiver) Close(units.Time) { r.open = max(0, r.open-1) }

// Flows returns N: at least 1, and saturating at 16 bits.
func (r *Receiver) Flows() uint16 { return uint16(min(max(r.open, 1), math.MaxUint16)) }

// OnData stamps N on the ACK.
func (r *Receiver) OnData(units.Time, cc.Data) cc.Reply { return cc.Reply{Flows: r.Flows()} }
