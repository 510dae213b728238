package workload

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// JobNetwork is what the jobs of all hosts know of the network.
type JobNetwork struct {
	Seed     uint64
	Services []device.Service // by job
	// Connections counts, by job, those that two ranks take in turn. With 0 each message is a flow.
	Connections []int
	// Alone returns the least times until a message's arrival and until its last ACK. It may be called from any thread.
	Alone func(scheme uint8, src, dst int32, bytes units.Bytes) (arrives, ends units.Time)
}

// Jobs is the source of all ranks on one host. It is also the job.Port of their executor.
type Jobs struct {
	*job.Host
	network *JobNetwork
	host    Host
	id      int32
	alone   map[[3]int64][2]units.Time // by job, host and size
	turns   map[uint64]int             // by path
}

// NewJobs returns a source without ranks.
func NewJobs(host Host, id int32, network *JobNetwork) *Jobs {
	j := &Jobs{network: network, host: host, id: id, alone: map[[3]int64][2]units.Time{}, turns: map[uint64]int{}}
	j.Host = job.NewHost(j)
	return j
}

// Completed implements Source.
func (*Jobs) Completed(now units.Time, m Message) {
	if own, ok := m.Context.(*job.Message); ok && m.State == traffic.Completed {
		own.Sent(now)
	}
}

// Arrived implements Source.
func (*Jobs) Arrived(now units.Time, m Message) {
	if own, ok := m.Context.(*job.Message); ok {
		own.Arrived(now)
	}
}

// Send implements job.Port.
func (j *Jobs) Send(now units.Time, m *job.Message) {
	service, path := j.network.Services[m.Job()], m.Path()
	flow := traffic.Flow{Src: j.id, Dst: m.Host, Bytes: m.Bytes, Priority: service.Class, Scheme: service.Scheme, Job: uint8(m.Job())}
	count := j.network.Connections[m.Job()]
	if count == 0 {
		flow.Label = uint16(random.Hash(j.network.Seed, random.MessagePort, int(path)))
		j.host.Post(now, flow, m)
		return
	}
	turn := 0
	if count > 1 {
		turn = j.turns[path]
		j.turns[path] = (turn + 1) % count
	}
	flow.Connection = uint8(turn + 1)
	flow.Label = uint16(random.Hash(j.network.Seed+uint64(turn)<<32, random.MessagePort, int(path)))
	j.host.PostKept(now, JobOwner, flow, m)
}

// OnCompletion implements verbs.Handler.
func (*Jobs) OnCompletion(now units.Time, _ verbs.Connection, m verbs.Message, err error) {
	if err == nil {
		m.Context.(*job.Message).Sent(now)
	}
}

// OnArrival implements verbs.Handler.
func (*Jobs) OnArrival(now units.Time, _ verbs.Connection, m verbs.Message) {
	m.Context.(*job.Message).Arrived(now)
}

// WakeHost implements job.Port.
func (j *Jobs) WakeHost(id int32, at units.Time) { j.host.WakeHost(id, at) }

// Alone implements job.Port.
func (j *Jobs) Alone(order int, to int32, bytes units.Bytes) (arrives, ends units.Time) {
	const mostKept = 32
	key := [3]int64{int64(order), int64(to), int64(bytes)}
	times, known := j.alone[key]
	if !known {
		if len(j.alone) == mostKept {
			clear(j.alone)
		}
		times[0], times[1] = j.network.Alone(j.network.Services[order].Scheme, j.id, to, bytes)
		j.alone[key] = times
	}
	return times[0], times[1]
}
