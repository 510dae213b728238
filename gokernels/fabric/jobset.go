package fabric

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/param"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// placedJob is one of a run's jobs.
type placedJob struct {
	name        string
	values      param.Values
	graph       *job.Job
	service     device.Service
	hosts       []int32 // by rank
	run         *job.Run
	connections int // between two ranks; 0 for a flow a message
	vector      int // its first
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
}
