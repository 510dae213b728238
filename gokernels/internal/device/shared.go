package device

import (
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// MaxSchemes bounds those of one run, so that a mask has a bit for each.
const MaxSchemes = 32

// Service is what a flow asks of the network. All its frames carry it, though its ACKs may travel in another class.
type Service struct{ Scheme, Class uint8 }

// Profile is one of a run's schemes, with its frames.
type Profile struct {
	Framing
	Scheme       cc.Scheme
	Parts        cc.Parts
	Number       uint8 // in Shared.Schemes
	Classes      uint8 // mask of those that its flows use
	Balanced     bool  // the run's balancer handles its frames
	FirstCounter int   // in Counters.Named
}

// Shared is what all nodes of a run have in common.
type Shared struct {
	Schemes            []*Profile  // by Service.Scheme
	Gap, Pause, Notify units.Bytes // of their Framing, in which they agree
	MostSlots          int
	NamedCounters      int
	Seed               uint64
	Format             *telemetry.Format
	// Ruler is the scheme with a queue discipline, or nil. RuledClass is the class that it rules.
	Ruler      *Profile
	RuledClass uint8
}
