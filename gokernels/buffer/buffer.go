// Package buffer is the interface between buffer policies and the switches that run them.
//
// The switch keeps the accounts: pools, reserves and headroom. A policy only says how long each queue may grow.
// A lossless class is counted by the port on which it came in, and pauses that port's neighbour above the threshold.
// A lossy class is counted by the port at which it waits, and loses what exceeds the threshold.
package buffer

import (
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Classes is the number of traffic classes. The last is that of control frames, which no policy sees.
const Classes = 8

// Policy describes a buffer policy.
type Policy struct {
	// Name selects it in ini files and names its module there.
	Name   string
	Doc    string
	Params []param.Spec
	// New checks the parameters, and returns the rule of one switch.
	New func(values param.Values, sw Switch) (Rule, error)
}

// Switch is what a policy knows of its switch and the network.
type Switch struct {
	Rates   []units.BitRate // by port
	BaseRTT units.Time      // of the longest path
	BDP     units.Bytes     // of the fastest NIC, for that time
}

// Queue is the account of one class at one port.
type Queue struct {
	Port     int
	Class    uint8
	Lossless bool
	Bytes    units.Bytes // all that it holds, in its reserve and headroom too
	// Free is what is left of its pool, and SharedFree of the pool that all classes share. For a lossless class they are one.
	Free, SharedFree units.Bytes
}

// Frame is a frame that arrives. The zero value stands for none.
type Frame struct {
	Size   units.Bytes
	IsData bool
	Offset units.Bytes // of a data frame's payload in its flow
}

// Rule is a policy's part in one switch. It must keep no clock, goroutine or global state.
type Rule interface {
	// Threshold returns the most that a queue may hold above its reserve. It is called for each frame that
	// arrives, before Bytes includes it, and with no frame when a paused queue asks whether it may resume.
	Threshold(now units.Time, queue Queue, frame Frame) units.Bytes
	// OnDeparture is called when a frame has left the account.
	OnDeparture(now units.Time, queue Queue, size units.Bytes)
}
