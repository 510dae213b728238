package job

import (
	"fmt"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/nccl"
)

// What is recorded is bounded, so that memory does not follow the length of a job.
const (
	MaxSpans          = 20_000  // of one rank's timeline
	collectivesInAll  = 1 << 17 // shared among the ranks
	collectivesOfRank = 256     // at least
)

// Span is an operation that has run.
type Span struct {
	Start, End units.Time
	Bytes      units.Bytes
	Members    int32 // of a collective
	Kind       Kind
	nccl.Choice
}

// RankOutcome is what a rank has done so far.
type RankOutcome struct {
	Done      int64      // operations
	End       units.Time // of the latest
	Ideal     units.Time // the same, had each message been alone in the network
	Computing units.Time // in which at least one of its streams did
	Messages  int64
	Bytes     units.Bytes
	// Overlapped are the bytes of large ring steps that it started while two earlier ones were on their way.
	Overlapped units.Bytes
	// Collectives are those of the groups whose first member it is.
	Collectives, Timeline []Span
	LeftOut               int64 // of those two
	account
	isShown bool
}

func (r *rank) record(op *Op, start, end units.Time, choice nccl.Choice) {
	span := Span{Start: start, End: end, Kind: op.Kind, Choice: choice}
	if op.Kind != Compute {
		span.Bytes = units.Bytes(op.Amount)
	}
	if op.Kind >= AllReduce {
		m := r.memberships[op.Peer]
		if span.Members = int32(m.Size); m.place == 0 && m.Size > 1 {
			r.keep(&r.Collectives, span, max(collectivesOfRank, collectivesInAll/len(r.ranks)))
		}
	}
	if r.isShown && end > start {
		r.keep(&r.Timeline, span, MaxSpans)
	}
}

func (r *rank) keep(spans *[]Span, span Span, most int) {
	if len(*spans) < most {
		*spans = append(*spans, span)
	} else {
		r.LeftOut++
	}
}

// Outcome returns a rank's. Read it only while no host runs.
func (r *Run) Outcome(rank int) *RankOutcome { return &r.ranks[rank].RankOutcome }

// Host returns the id of a rank's host.
func (r *Run) Host(rank int) int32 { return r.places[rank].Host }

// Progress counts the operations of all ranks.
func (r *Run) Progress() (done, total int64) {
	for _, rank := range r.ranks {
		done, total = done+rank.Done, total+int64(len(rank.program.Ops))
	}
	return done, total
}

// Volume returns the bytes of the messages that have started, and about how many all will have.
func (r *Run) Volume() (started, planned float64) {
	for _, rank := range r.ranks {
		started += float64(rank.Bytes)
	}
	return started, r.volume
}

// OverlappedShare returns the part of all bytes that is RankOutcome.Overlapped.
func (r *Run) OverlappedShare() float64 {
	var overlapped units.Bytes
	for _, rank := range r.ranks {
		overlapped += rank.Overlapped
	}
	started, _ := r.Volume()
	return float64(overlapped) / max(1, started)
}

// SentNothing reports whether no message has left any rank.
func (r *Run) SentNothing() bool {
	return !slices.ContainsFunc(r.ranks, func(rank *rank) bool { return rank.Messages > 0 })
}

// volumeOf is what a rank sends, on the average of a group.
func (r *Run) volumeOf(p *Program) (bytes float64) {
	for _, op := range p.Ops {
		if op.Kind == Send {
			bytes += float64(op.Amount)
		} else if op.Kind >= AllReduce {
			bytes += float64(op.Amount) * (1 - 1/float64(r.Families[op.Peer].Size)) * float64(1+when(op.Kind == AllReduce, 1))
		}
	}
	return bytes
}

// awaited returns the first operation that waits for a message.
func (r *rank) awaited() (op int32, found bool) {
	op = int32(len(r.program.Ops))
	for _, waiters := range r.posted {
		op = min(op, waiters[0].op)
	}
	for _, box := range r.mails {
		if box.lane != nil {
			op = min(op, box.lane.op)
		}
	}
	return op, int(op) < len(r.program.Ops)
}

// Stuck names what the first rank that waits for another is waiting for, or returns "".
func (r *Run) Stuck() string {
	for _, rank := range r.ranks {
		if op, found := rank.awaited(); found {
			return fmt.Sprintf("%s: the %v of rank %d waits for a message that does not come", rank.program.where(op), rank.program.Ops[op].Kind, rank.number)
		}
	}
	return r.Unreceived()
}

// Standing is where a rank is at the end of a run.
type Standing struct {
	Progress float64 // the part of its operations that it has done
	// Op is what it waits for: a compute, a receive or a collective, or else a Send for any message's ACK. Peer is -1 but for a receive.
	Op
}

// Standing returns a rank's. Read it only while no host runs.
func (r *Run) Standing(number int) Standing {
	rank := r.ranks[number]
	s := Standing{Progress: 1, Op: Op{Kind: Send, Peer: -1}}
	if total := len(rank.program.Ops); total > 0 {
		s.Progress = float64(rank.Done) / float64(total)
	}
	if op, found := rank.awaited(); rank.computing > 0 {
		s.Kind = Compute
	} else if found {
		if s.Op = rank.program.Ops[op]; s.Kind == Receive {
			s.Peer = rank.peer(&s.Op)
		} else {
			s.Peer = -1
		}
	}
	return s
}

// Unreceived names a message that no receive has taken, or returns "".
func (r *Run) Unreceived() string {
	for _, rank := range r.ranks {
		var m *Message
		for _, messages := range rank.unexpected {
			if m == nil || messages[0].ticket < m.ticket {
				m = messages[0]
			}
		}
		if m != nil {
			return fmt.Sprintf("%s: no receive of rank %d takes this send of rank %d", m.from.program.where(m.op), rank.number, m.from.number)
		}
	}
	return ""
}
