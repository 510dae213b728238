package fabric

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// placedJob is one of a run's jobs.
type placedJob struct {
	name    string
	values  param.Values
	graph   *job.Job
	service device.Service
	hosts   []int32 // by rank
	run     *job.Run
	options job.Options
	// connections are those that two ranks take in turn. Some messages need one even if it is 0.
	connections      int
	needsConnections bool
	vectors          struct{ ranks, collectives, spans, layers, standings int } // the first of each
}

// jobSet is all of a run's jobs.
type jobSet []*placedJob

// name returns "" if there is no such job.
func (s jobSet) name(order uint8) string {
	if int(order) < len(s) {
		return s[order].name
	}
	return ""
}

func (s jobSet) progress() (done, total int64) {
	for _, j := range s {
		ownDone, ownTotal := j.run.Progress()
		done, total = done+ownDone, total+ownTotal
	}
	return done, total
}

// shareDone goes by bytes, since packets are what takes time to simulate, and one collective may be the whole job.
func (s jobSet) shareDone() float64 {
	var sent, planned float64
	for _, j := range s {
		ownSent, ownPlanned := j.run.Volume()
		sent, planned = sent+ownSent, planned+ownPlanned
	}
	return min(1, sent/(planned+1))
}

// JobProgress counts the operations of all jobs.
func (n *Network) JobProgress() (done, total int64) { return n.jobs.progress() }

// OnMessage has a function called at the last ACK of each message of a job, with a number for which Path works during the call.
// All jobs must have a rule other than "arrival", so that the hosts share one thread.
func (n *Network) OnMessage(observe func(id uint32, message *Flow)) {
	n.shared.Messages.OnSent = func(id uint32) { observe(id, n.shared.Flow(id)) }
	n.onMessage = observe
}

// observeMessage does that for a message on a connection.
func (n *Network) observeMessage(c verbs.Connection, start, end units.Time, bytes units.Bytes) {
	if connection := c.(*nic.Connection); n.onMessage != nil {
		message := connection.Flow()
		message.Start, message.Finish, message.Bytes = start, end, bytes
		n.onMessage(connection.Number(), message)
	}
}
