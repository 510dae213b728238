// Package blame finds who caused each pause. While a run goes on, each node keeps a Log. Afterwards Trace joins
// the logs, and follows every pause to its root.
package blame

import (
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Span is a time for which a port obeyed a pause.
type Span struct {
	From, Until units.Time // Until is units.Never while it lasts
	Forced      bool       // the neighbour did not end it: a watchdog, a link's failure or the end of the run did
}

// Cause tells why a switch paused a neighbour: most of what came from there waited at one egress port.
type Cause struct {
	At      units.Time
	Egress  int
	Backlog units.Time // that port would need to send its queue
}

// Flow is what a frame tells of its flow.
type Flow struct {
	ID, Hash uint32
	Dst      route.Address
	IsData   bool // and not the answers to it
}

// Stay is a time for which a flow waited at a port.
type Stay struct {
	Flow
	From, Until units.Time // Until may be ToResume
}

// ToResume ends a Stay with the pause in which it began.
const ToResume units.Time = -1

// Record is the history of one class at one port, each list in order of time.
type Record struct {
	Spans  []Span
	Causes []Cause    // of the pauses that the port has sent
	Stays  []Stay     // at least those that met a Span, or a Cause that names this port
	Ended  units.Time // the length of the Spans that are over
}

// IsPaused reports whether the last span still lasts.
func (r *Record) IsPaused() bool {
	return len(r.Spans) > 0 && r.Spans[len(r.Spans)-1].Until == units.Never
}

// PausedBy returns the time paused up to now, which lies after all that is recorded.
func (r *Record) PausedBy(now units.Time) units.Time {
	if r.IsPaused() {
		return r.Ended + now - r.Spans[len(r.Spans)-1].From
	}
	return r.Ended
}

// Pause starts a span.
func (r *Record) Pause(now units.Time) {
	r.Spans = append(r.Spans, Span{From: now, Until: units.Never})
}

// Resume ends it.
func (r *Record) Resume(now units.Time, forced bool) {
	span := &r.Spans[len(r.Spans)-1]
	span.Until, span.Forced = now, forced
	r.Ended += now - span.From
}

// Queue names a class at a port.
type Queue struct {
	route.End
	Class uint8
}

// Log holds the records of some queues. It is nil until the first pause.
type Log map[Queue]*Record

// Of returns a queue's record, which it adds if need be.
func (l *Log) Of(q Queue) *Record {
	if *l == nil {
		*l = Log{}
	}
	r := (*l)[q]
	if r == nil {
		r = &Record{}
		(*l)[q] = r
	}
	return r
}
