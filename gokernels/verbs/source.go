package verbs

import (
	"math/rand/v2"

	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Source describes a source of traffic. It becomes a submodule of the controller, with its Params, priority and scheme.
type Source struct {
	Name   string
	Doc    string
	Params []param.Spec
	// Vectors are those that Parts.Finish records.
	Vectors []Vector
	// New checks the parameters and returns the parts for one run. It returns none while the source is off, which it must be by default.
	New func(values param.Values, net Network) (Parts, error)
}

// Vector declares an output vector.
type Vector struct{ Name, Unit string }

// Network is what a source may ask in New.
type Network interface {
	// Hosts returns the ids that a parameter lists, as in "0..3,8". An empty list stands for all RDMA hosts.
	Hosts(parameter string) ([]int, error)
	// Sizes reads the distribution that a parameter names: "websearch", "hadoop" or a CDF file.
	Sizes(parameter string) (draw func(*rand.Rand) units.Bytes, err error)
	// Warmup returns the time before which nothing should be measured.
	Warmup() units.Time
}

// Parts makes a source's applications.
type Parts struct {
	// NewApplication is called for each RDMA host in turn, at set-up. It returns nil for one that takes no part.
	NewApplication func(Host) Application
	// Finish is called once, when no application runs any more. It may be nil.
	Finish func(end units.Time, results Results)
}

// Application is a source's part on one host.
type Application interface {
	Handler
	// Start is called at time 0.
	Start(now units.Time)
	OnTimer(now units.Time, tag int64)
}

// Host is what an application can have its host do, from Start on.
type Host interface {
	ID() int
	// Connect opens a new connection, in the source's class and under its scheme. That takes no time and sends nothing.
	// Arrivals at the other end go to this source's application there.
	Connect(peer int) (Connection, error)
	// SetTimer asks for one call of OnTimer. The time must not lie in the past.
	SetTimer(at units.Time, tag int64)
	// Rand returns the application's own stream, which follows from the run's seed, the source and the host.
	Rand() *rand.Rand
}

// Results takes what a source has measured.
type Results interface {
	// Scalar adds a scalar of the controller.
	Scalar(name, unit string, value float64)
	// Sample adds a value to one of Source.Vectors, by its position. Samples may come in any order of time.
	Sample(vector int, at units.Time, value float64)
	// Warn tells the user, on the terminal and in the report.
	Warn(message string)
}
