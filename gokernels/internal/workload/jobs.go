package workload

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// JobNetwork is what the jobs of all hosts know of the network.
type JobNetwork struct {
	Seed     uint64
	Services []device.Service // by job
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
}

// NewJobs returns a source without ranks.
func NewJobs(host Host, id int32, network *JobNetwork) *Jobs {
	j := &Jobs{network: network, host: host, id: id, alone: map[[3]int64][2]units.Time{}}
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
	port := uint16(random.Hash(j.network.Seed, random.MessagePort, int(m.Path())))
	service := j.network.Services[m.Job()]
	j.host.Post(now, traffic.Flow{Src: j.id, Dst: m.Host, Bytes: m.Bytes, Priority: service.Class, Scheme: service.Scheme, Job: uint8(m.Job()), Label: port}, m)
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
