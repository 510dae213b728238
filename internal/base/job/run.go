package job

import (
	"cmp"
	"fmt"

	"github.com/fncc-sim/fncc/gokernels/units"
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
}

// Place is where a rank runs.
type Place struct {
	Host, Server int32
	Executor     *Host
}

// Run is a job that has been placed.
type Run struct {
	*Job
	Options
	places []Place
	ranks  []*rank
	order  int // among the network's jobs
	volume float64
}

// Message is one flow of a job. Once it is sent, only its receipt changes.
type Message struct {
	Host  int32 // that it goes to
	Bytes units.Bytes

	from          *rank
	to, op        int32
	number, tag   int64
	slot          slot
	lane          *lane // the sender's; nil unless it is a collective's
	since, ideal  units.Time
	arrives, ends units.Time // after its start, if it were alone
	receipt
}

// Path returns a number that is the same for messages that should take the same path.
func (m *Message) Path() uint64 {
	path := uint64(m.from.order)<<56 | uint64(m.from.number)<<40
	if m.from.SamePath {
		return path | uint64(m.slot.lane)<<20 | uint64(m.to)
	}
	return path | uint64(m.number)
}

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
	// One host tells another of these without a frame. They take effect when all else of their instant is done, on all hosts.
	messageCounts
	sendEnds
)

type event struct {
	at, since, ideal units.Time
	rank             *rank
	message          *Message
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
	run := &Run{Job: j, Options: options, places: places, order: order}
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
	for id, op := range p.Ops {
		if op.Kind < AllReduce || r.algorithmFor(op.Kind) != HalvingDoubling {
			continue
		}
		if size := r.Families[op.Peer].Size; size&(size-1) != 0 {
			return fmt.Errorf("%s: halvingDoubling needs a power of two, and this %v has %d ranks", p.where(int32(id)), op.Kind, size)
		}
	}
	return nil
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
}

func (r *rank) handle(e *event) {
	switch e.kind {
	case rankBegins:
		r.begin(e.at)
	case computeEnds:
		if r.computing--; r.computing == 0 {
			r.Computing += e.at - r.computingSince
		}
		r.end(e.at, e.op, e.since, e.ideal)
	case messageStarts:
		r.transmit(e.at, e.message)
	case messageCounts:
		r.receive(e.at, e.message, e.ideal)
	case sendEnds:
		r.sendEnded(e.at, e.message, e.ideal)
	}
}

// Job returns the order of its job.
func (m *Message) Job() int { return m.from.order }

// Arrived is called on the receiver's host when it has a whole message.
func (m *Message) Arrived(now units.Time) {
	if r := m.from.ranks[m.to]; r.Rule == Arrival {
		r.receive(now, m, m.ideal+m.arrives)
		r.settle(now)
	}
}

// Sent is called on the sender's host at a message's last ACK.
func (m *Message) Sent(now units.Time) {
	r, ideal := m.from, m.ideal+m.ends
	if r.Rule != Arrival {
		r.tell(now, r.ranks[m.to], event{kind: messageCounts, message: m, ideal: ideal})
	}
	if r.Rule != Matched || m.lane != nil {
		r.sendEnded(now, m, ideal)
		r.settle(now)
	}
}
