// Package workload holds all that starts a message. Each host has its own sources, so they need no lock.
// Package traffic plans the flows of lists and patterns, and package job runs a job's operations.
package workload

import (
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
)

// Source starts the messages of one host.
type Source interface {
	// Wake returns when it next needs Advance, or units.Never.
	Wake() units.Time
	// Advance does all that is due up to and including now.
	Advance(now units.Time)
	// Completed is called at the last ACK of any message of its host, or when that has failed.
	Completed(now units.Time, m Message)
	// Arrived is called when its host has all of a message.
	Arrived(now units.Time, m Message)
}

// Message is a flow as sources see it.
type Message struct {
	ID uint32
	*traffic.Flow
	Context any // as given to Post; nil for a flow of the plan
}

// Host is what a source can have its host do.
type Host interface {
	// Start starts a flow of the plan.
	Start(now units.Time, flow uint32)
	// Post starts a message that has no place in the plan, as soon as a number is free.
	Post(now units.Time, flow traffic.Flow, context any)
	// Connect opens a connection with the hosts, source port and service of a flow. The owner's handlers hear of its messages.
	Connect(owner uint8, like traffic.Flow) (verbs.Connection, error)
	// PostKept sends a flow's bytes on the connection that the host keeps for such flows.
	PostKept(now units.Time, owner uint8, like traffic.Flow, context any)
	// At has something done at a time that does not lie in the past.
	At(at units.Time, do func(now units.Time))
	// Fail makes the run end with an error.
	Fail(err error)
	// WakeHost tells that a source of some host is due earlier. For another host than this, the plan must be Coupled.
	WakeHost(id int32, at units.Time)
}

// The owners of connections. Each source that is written against package verbs is one more.
const (
	PlanOwner = iota
	JobOwner
	BackEndOwner
	FirstSourceOwner
)

// passive is the part of a Source that has nothing to do.
type passive struct{}

func (passive) Wake() units.Time              { return units.Never }
func (passive) Advance(units.Time)            {}
func (passive) Completed(units.Time, Message) {}
func (passive) Arrived(units.Time, Message)   {}
