package job

import (
	"cmp"
	"fmt"
	"slices"
	"sync"

	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/nccl"
)

// Rule says when the two ends of a message learn of it.
type Rule string

// The rules.
const (
	Arrival Rule = "arrival" // a receive ends when the message has arrived, and a send at its last ACK
	Acked   Rule = "ack"     // a receive too waits for that ACK, as in ASTRA-sim and SimAI
	Matched Rule = "matched" // and a send also for its receive, as in ATLAHS's htsim
)

// Options say how a job runs.
type Options struct {
	Start                       units.Time
	Rule                        Rule
	Algorithm                   Algorithm
	AllToAllByRing, RingPerRail bool
	Chunks, ActiveChunks        int
	SendDelay                   units.Time
	ReduceRate                  units.BitRate // 0 if reducing takes no time
	ComputeScale                float64
	// SamePath gives all messages between two ranks one source port, as a connection does.
	SamePath bool
	Timeline []int // the ranks whose every operation is recorded
	System   System

	GPU        *nccl.GPU // runs collectives as NCCL does; nil for plain steps
	Protocol   nccl.Protocol
	Channels   int
	MayUseNVLS bool
	PXN        bool

	Slow   map[int]float64 // multiplies the computes of some ranks
	Jitter float64         // the standard deviation of each compute's time, as a part of it
	Seed   uint64

	// Holds says for how long a collective waits to be repeated. It is nil unless the run skips packets, and changes only while no host runs.
	Holds map[Signature]units.Time
}

// Place is where a rank runs.
type Place struct {
	Host, Server int32
	Rail         int32 // its position in its server
	NICs         int   // links that leave the server
	NICRate      units.BitRate
	HasNVSwitch  bool
	Executor     *Host
}

// Run is a job that has been placed.
type Run struct {
	*Job
	Options
	places  []Place
	ranks   []*rank
	order   int // among the network's jobs
	volume  float64
	byRail  map[[2]int32]int32 // the rank of a server and a rail
	layouts sync.Map
}

// Message is one flow of a job. Once it is sent, only its receipt changes.
type Message struct {
	Host  int32 // that it goes to
	Bytes units.Bytes
	Lasts bool  // it must go on a connection
	Link  int   // which of its sender's NICs it takes, from 1; 0 for any
	Route Route // Port.Send fills it in

	from          *rank
	to, op        int32
	number, tag   int64
	slot          slot
	channel       int
	lane          *lane    // the sender's; nil unless it is a collective's
	carries       *Message // nil unless it is one leg of that
	origin        origin
	since, ideal  units.Time
	launchedAt    units.Time
	arrives, ends units.Time // after its start, if it were alone
	receipt
}

// Path returns a number that is the same for messages that should take the same path.
func (m *Message) Path() uint64 {
	path := uint64(m.from.order)<<56 | uint64(m.from.number)<<40
	if m.from.SamePath || m.Lasts {
		return path | uint64(m.channel)<<20 | uint64(m.to)
	}
	return path | uint64(m.number)
}

// Sending returns when it was handed to the network.
func (m *Message) Sending() units.Time { return m.launchedAt }

// Port is the network as one host's executor sees it.
type Port interface {
	// Send must be answered by Sent on this host and by Arrived on the other.
	Send(now units.Time, m *Message)
	// Alone returns the least times until a message's arrival and until its last ACK.
	Alone(job int, to int32, bytes units.Bytes) (arrives, ends units.Time)
	// WakeHost tells that this executor has made the Wake of some host's earlier.
	WakeHost(id int32, at units.Time)
}

type eventKind uint8

const (
	rankBegins eventKind = iota
	computeEnds
	messageStarts
	stageIsFree
	holdEnds
	turnStarts
	repeatEnds
	// One host tells another of these without a frame. They take effect when all else of their instant is done, on all hosts.
	messageCounts
	sendEnds
)

type event struct {
	at, since, ideal units.Time
	rank             *rank
	message          *Message
	lane             *lane
	origin           origin
	turn             *Turn
	op               int32
	kind             eventKind
	order            [3]int64
}

func (e *event) isLate() bool { return e.kind >= messageCounts }

// due is when the host wakes for it. That of a late one is the next picosecond, in which it is still handled as of its own.
func (e *event) due() units.Time {
	if e.isLate() {
		return e.at + 1
	}
	return e.at
}

// Host runs the ranks of one host. It shares nothing with others under the rule Arrival, and else needs them on its thread.
type Host struct {
	port     Port
	events   minHeap[event]
	sequence int64
	// Started and Ended have the turns since their reader last emptied them.
	Started, Ended []*Turn
}

// NewHost returns an executor without ranks.
func NewHost(port Port) *Host {
	return &Host{port: port, events: minHeap[event]{less: func(a, b *event) bool {
		return cmp.Or(cmp.Compare(a.due(), b.due()), cmp.Compare(a.at, b.at),
			cmp.Compare(a.order[0], b.order[0]), cmp.Compare(a.order[1], b.order[1]), cmp.Compare(a.order[2], b.order[2])) < 0
	}}}
}

// Place gives each rank to a host. order numbers the jobs of a network.
func (j *Job) Place(order int, options Options, places []Place) (*Run, error) {
	if j.Unfit != nil {
		return nil, j.Unfit
	}
	run := &Run{Job: j, Options: options, places: places, order: order, byRail: map[[2]int32]int32{}}
	var volume float64
	for number, program := range j.Ranks {
		if number == 0 || program != j.Ranks[number-1] {
			if err := run.check(program); err != nil {
				return nil, err
			}
			volume = run.volumeOf(program)
		}
		run.volume += volume
		r := &rank{
			Run: run, host: places[number].Executor, number: int32(number), program: program,
			matcher: matcher{posted: map[address][]*posted{}, unexpected: map[address][]*Message{}}, latest: map[int32]*Message{},
			partials: map[int32]partial{}, streams: map[uint16]*stream{}, memberships: map[int32]*membership{}, mails: map[slot]mail{},
		}
		r.ByLayer = map[int32]units.Time{}
		run.byRail[[2]int32{places[number].Server, places[number].Rail}] = r.number
		r.host.schedule(event{at: options.Start, kind: rankBegins, rank: r})
		run.ranks = append(run.ranks, r)
	}
	for _, number := range options.Timeline {
		if number < len(run.ranks) {
			run.ranks[number].isShown = true
		}
	}
	return run, nil
}

func (r *Run) check(p *Program) error {
	for id := range p.Ops {
		for _, ph := range r.shapesOf(&p.Ops[id]) {
			if ph.algorithm == HalvingDoubling && ph.Size&(ph.Size-1) != 0 {
				return fmt.Errorf("%s: halvingDoubling needs a power of two, and this %v has %d ranks", p.where(int32(id)), ph.kind, ph.Size)
			}
		}
	}
	return nil
}

// shapesOf is phasesOf without the members, for any operation.
func (r *Run) shapesOf(op *Op) []phase {
	if op.Kind < AllReduce {
		return nil
	}
	return r.phasesOf(op, group{Family: r.Families[op.Peer]}, 0)
}

// NeedsConnections reports whether some message must go on one.
func (j *Job) NeedsConnections(options Options) bool {
	run := &Run{Job: j, Options: options}
	for _, p := range slices.Compact(slices.Clone(j.Ranks)) {
		for id := range p.Ops {
			if options.GPU != nil || slices.ContainsFunc(run.shapesOf(&p.Ops[id]), func(ph phase) bool { return ph.mayPipeline() }) {
				return true
			}
		}
	}
	return false
}

func (h *Host) schedule(e event) {
	h.sequence++
	e.order[0] = h.sequence
	h.events.push(e)
}

// tell gives a rank of any host a late event.
func (r *rank) tell(now units.Time, other *rank, e event) {
	e.at, e.rank = now, other
	e.order = [3]int64{int64(r.order)<<8 | int64(e.kind), int64(e.message.from.number), e.message.number}
	other.host.events.push(e)
	r.host.port.WakeHost(r.places[other.number].Host, e.due())
}

// Wake returns when the executor next needs Advance, or units.Never.
func (h *Host) Wake() units.Time {
	if len(h.events.items) == 0 {
		return units.Never
	}
	return min(units.Never, h.events.items[0].due())
}

// Advance handles what is due. The events of one rank and instant count together.
func (h *Host) Advance(until units.Time) {
	for h.Wake() <= until {
		e := h.events.pop()
		e.rank.handle(&e)
		if next := h.events.items; len(next) == 0 || next[0].rank != e.rank || next[0].at != e.at || next[0].isLate() != e.isLate() {
			e.rank.settle(e.at)
		}
	}
	h.DropStale()
}

func (r *rank) handle(e *event) {
	switch e.kind {
	case rankBegins:
		r.begin(e.at)
	case computeEnds:
		if r.computing--; r.computing == 0 {
			r.Computing += e.at - r.computingSince
			r.accounted = e.at
		}
		r.end(e.at, e.op, e.since, e.ideal, e.origin, nccl.Choice{})
	case messageStarts:
		r.transmit(e.at, e.message)
	case stageIsFree:
		e.lane.stage.isBusy = false
		r.proceed(e.at, e.lane)
	case holdEnds, turnStarts, repeatEnds:
		r.handleTurn(e)
	case messageCounts:
		r.receive(e.at, e.message, e.ideal, e.origin)
	case sendEnds:
		r.sendEnded(e.at, e.message, e.ideal, e.origin)
	}
}

// Job returns the order of its job.
func (m *Message) Job() int { return m.from.order }

// originAt returns that of the whole message, when this leg of it is done.
func (m *Message) originAt(now units.Time) origin {
	o := m.whole().origin
	o.merge(&origin{slowest: now - m.launchedAt, transit: Transit{m.from.number, m.to, m.Route}})
	return o
}

// Arrived is called on the receiver's host when it has a whole message.
func (m *Message) Arrived(now units.Time) {
	switch r := m.from.ranks[m.to]; {
	case !m.isLastLeg():
		r.carry(now, m.ideal+m.arrives, m.carries, m.carries.to)
	case r.Rule == Arrival:
		r.receive(now, m.whole(), m.ideal+m.arrives, m.originAt(now))
		r.settle(now)
	}
}

// Sent is called on the sender's host at a message's last ACK.
func (m *Message) Sent(now units.Time) {
	r, ideal, whole := m.from, m.ideal+m.ends, m.whole()
	if r.Rule != Arrival && m.isLastLeg() {
		r.tell(now, r.ranks[m.to], event{kind: messageCounts, message: whole, ideal: ideal, origin: m.originAt(now)})
	}
	if r == whole.from && (r.Rule != Matched || whole.lane != nil) {
		r.sendEnded(now, whole, ideal, m.originAt(now))
		r.settle(now)
	}
}
