package cc

import (
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Port is the state of a switch's egress port. Schemes only read it; a write stops the run.
type Port struct {
	BusyUntil units.Time  // end of the latest frame
	Sent      units.Bytes // on the wire, the latest frame included
	Queue     units.Bytes // frames waiting, in all priorities

	// The start of the latest frame, with Sent and Queue as they were then,
	// that frame left out of both.
	LastStart           units.Time
	LastSent, LastQueue units.Bytes

	Codec *telemetry.Codec // nil unless the scheme has Telemetry
	Index int
	Rate  units.BitRate
}

// Switch is what a scheme's part in a switch can see and do.
type Switch interface {
	Ports() []*Port
	// NotifyQueued sends a Notification to the sender of each flow that has a
	// data packet waiting at the port. It is for Tick, in a scheme with SwitchNotifies.
	NotifyQueued(port int, value uint32)
}

// Seeded is what every Switch of a simulation also is.
type Seeded interface {
	// Seed follows from the run's seed and the switch.
	Seed() uint64
}

// Stamper is a switch part that writes telemetry. It is called as a frame of
// the kind named by Scheme.Telemetry starts to leave, before the counters of
// its egress port include it.
type Stamper interface {
	Stamp(now units.Time, ingress, egress *Port) telemetry.Record
}

// LocalStamper is a Stamper that lets a switch put off each port's departures until they matter, which is faster.
type LocalStamper interface {
	// StampsLocally promises that Stamp neither reads nor changes anything that a departure from another port
	// changes. Of ingress it may so use only Index, Rate and Codec. It may read what Tick has noted.
	StampsLocally() bool
}

// Ticker is a switch part that works periodically, without a timer event of its
// own: the switch catches up on ticks before it changes its state.
type Ticker interface {
	// Tick is first called for time 0 and returns the time of the next tick.
	// The ports do not change from at to quietUntil, so ticks up to then may be
	// skipped or merged.
	Tick(at, quietUntil units.Time) (next units.Time)
}

// Marking is the ECN curve of an egress queue: no marks up to Kmin, a
// probability that rises to Pmax at Kmax, and always a mark above.
type Marking struct {
	Kmin, Kmax units.Bytes
	Pmax       float64
	OnArrival  bool // judge the queue that a packet joins, not the one it leaves
}

// Probability returns the chance of a mark at this queue length.
func (m Marking) Probability(queue units.Bytes) float64 {
	switch {
	case queue <= m.Kmin:
		return 0
	case queue > m.Kmax:
		return 1
	}
	return m.Pmax * float64(queue-m.Kmin) / float64(m.Kmax-m.Kmin)
}
