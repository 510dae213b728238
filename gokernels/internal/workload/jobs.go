package workload

import (
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/gokernels/verbs"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// JobNetwork is what the jobs of all hosts know of the network. Its functions may be called from any thread.
type JobNetwork struct {
	Seed     uint64
	Services []device.Service // by job
	// Connections counts, by job, those that two ranks take in turn. With 0 a message is a flow, unless it must last.
	Connections []int
	// Alone returns the least times until a message's arrival and until its last ACK.
	Alone func(scheme uint8, src, dst int32, bytes units.Bytes) (arrives, ends units.Time)
	// Stripes counts the links inside a server over which a message is spread, and is at least 1. It fails if there is no path.
	Stripes func(src, dst int32) (int, error)
	// OnCompletion sees each message on a connection at its last ACK.
	OnCompletion func(c verbs.Connection, start, end units.Time, bytes units.Bytes)
}

// leastStripe keeps a small message in one piece.
const leastStripe = 4096

// Jobs is the source of all ranks on one host. It is also the job.Port of their executor.
type Jobs struct {
	*job.Host
	network *JobNetwork
	host    Host
	id      int32
	alone   map[[3]int64][2]units.Time // by job, host and size
	turns   map[uint64]int             // by path
	stripes map[int32]int              // by host; 0 if there is no path
}

// parts is the Context of a message's flows. Its sender counts down one number, and its receiver the other.
type parts struct {
	*job.Message
	unsent, unarrived int
}

// NewJobs returns a source without ranks.
func NewJobs(host Host, id int32, network *JobNetwork) *Jobs {
	j := &Jobs{network: network, host: host, id: id, alone: map[[3]int64][2]units.Time{}, turns: map[uint64]int{}, stripes: map[int32]int{}}
	j.Host = job.NewHost(j)
	return j
}

// MessageOf returns the job's message that a flow with some Context is a part of, or nil.
func MessageOf(context any) *job.Message {
	if p, ok := context.(*parts); ok {
		return p.Message
	}
	return nil
}

func (p *parts) sent(now units.Time) {
	if p.unsent--; p.unsent == 0 {
		p.Sent(now)
	}
}

func (p *parts) arrived(now units.Time) {
	if p.unarrived--; p.unarrived == 0 {
		p.Arrived(now)
	}
}

// Completed implements Source.
func (*Jobs) Completed(now units.Time, m Message) {
	if own, ok := m.Context.(*parts); ok && m.State == traffic.Completed {
		own.sent(now)
	}
}

// Arrived implements Source.
func (*Jobs) Arrived(now units.Time, m Message) {
	if own, ok := m.Context.(*parts); ok {
		own.arrived(now)
	}
}

// OnCompletion implements verbs.Handler.
func (j *Jobs) OnCompletion(now units.Time, c verbs.Connection, m verbs.Message, err error) {
	if own := m.Context.(*parts); err == nil {
		j.network.OnCompletion(c, own.Sending(), now, m.Bytes)
		own.sent(now)
	}
}

// OnArrival implements verbs.Handler.
func (*Jobs) OnArrival(now units.Time, _ verbs.Connection, m verbs.Message) {
	m.Context.(*parts).arrived(now)
}

// stripesOf returns 0 for a message without a path.
func (j *Jobs) stripesOf(to int32, bytes units.Bytes) int {
	count, known := j.stripes[to]
	if !known {
		var err error
		if count, err = j.network.Stripes(j.id, to); err != nil {
			j.host.Fail(err)
		}
		j.stripes[to] = count
	}
	return min(count, max(1, int(bytes/leastStripe)))
}

// Send implements job.Port.
func (j *Jobs) Send(now units.Time, m *job.Message) {
	service, path, connections := j.network.Services[m.Job()], m.Path(), j.network.Connections[m.Job()]
	flow := traffic.Flow{Src: j.id, Dst: m.Host, Priority: service.Class, Scheme: service.Scheme, Job: uint8(m.Job()), Stripe: uint8(m.Link)}
	turn := 0
	if connections > 1 {
		turn = j.turns[path]
		j.turns[path] = (turn + 1) % connections
	}
	if connections > 0 || m.Lasts {
		flow.Connection = uint8(turn + 1)
	}
	flow.Label = uint16(random.Hash(j.network.Seed+uint64(turn)<<32, random.MessagePort, int(path)))
	m.Route = job.Route{Port: flow.Label, Stripe: flow.Stripe, Lasts: flow.Connection != 0}
	stripes := j.stripesOf(m.Host, m.Bytes)
	context := &parts{m, stripes, stripes}
	for i := range stripes {
		if flow.Bytes = (m.Bytes + units.Bytes(i)) / units.Bytes(stripes); stripes > 1 {
			flow.Stripe = uint8(i + 1)
		}
		if flow.Connection == 0 {
			j.host.Post(now, flow, context)
		} else {
			j.host.PostKept(now, JobOwner, flow, context)
		}
	}
}

// WakeHost implements job.Port.
func (j *Jobs) WakeHost(id int32, at units.Time) { j.host.WakeHost(id, at) }

// Alone implements job.Port.
func (j *Jobs) Alone(order int, to int32, bytes units.Bytes) (arrives, ends units.Time) {
	const mostKept = 32
	key := [3]int64{int64(order), int64(to), int64(bytes)}
	times, known := j.alone[key]
	if stripes := j.stripesOf(to, bytes); !known && stripes > 0 {
		if len(j.alone) == mostKept {
			clear(j.alone)
		}
		times[0], times[1] = j.network.Alone(j.network.Services[order].Scheme, j.id, to, bytes/units.Bytes(stripes))
		j.alone[key] = times
	}
	return times[0], times[1]
}
