package job

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/units"
)

// Purpose says which kind of parallelism an operation serves.
type Purpose uint8

// The purposes. Bubble and Idle are only for accounts.
const (
	Other Purpose = iota
	Tensor
	Data
	Pipeline
	Expert
	Bubble // a stage waits for one that has not sent yet, or for the job's end
	Idle   // a rank of a job without stages waits for that end
	Purposes
)

// account says where a rank's time went while it did not compute. Each such stretch goes to the operation whose end closes
// it. An operation that is meant to run beside others gets it only if no blocking one is in progress.
type account struct {
	Exposed [Purposes]units.Time
	ByLayer map[int32]units.Time // without the bubble

	accounted units.Time
	blocking  int
}

func (op *Op) blocks() bool { return op.Kind != Compute && op.Kind != Send && op.Purpose != Data }

// charge is for the end of an operation. A receive's message had been sent at sentAt.
func (r *rank) charge(now units.Time, op *Op, sentAt units.Time) {
	if op.blocks() {
		r.blocking--
	}
	if op.Kind == Compute || r.computing > 0 || (r.blocking > 0 && !op.blocks()) {
		return
	}
	if op.Purpose == Pipeline && op.Kind == Receive && sentAt > r.accounted {
		r.Exposed[Bubble] += sentAt - r.accounted
		r.accounted = sentAt
	}
	if waited := now - r.accounted; waited > 0 {
		if r.Exposed[op.Purpose] += waited; op.Layer > 0 {
			r.ByLayer[op.Layer] += waited
		}
	}
	r.accounted = now
}

// chargeRest is for when a compute starts. Time is left over only if an operation that was passed over has let it start.
func (r *rank) chargeRest(now units.Time) {
	if r.latestEnd != nil {
		r.Exposed[r.latestEnd.purpose] += now - r.accounted
	}
	r.accounted = now
}

// Transit is a message's way from one rank to another.
type Transit struct {
	From, To int32
	Route    Route
}

// Route is the network's own note of the way that a message took.
type Route struct {
	Port   uint16
	Stripe uint8
	Lasts  bool
}

// origin tells why something ended no earlier: when the last rank that it waited for began it, what let that one begin, and its slowest message.
type origin struct {
	since   units.Time
	cause   *link
	slowest units.Time
	transit Transit
}

func (o *origin) merge(other *origin) {
	// A tie goes to the lower rank, so that the chains of ranks that run alike join, and all but one are freed.
	if other.since > o.since || (other.since == o.since && other.cause != nil && o.cause != nil && other.cause.rank < o.cause.rank) {
		o.since, o.cause = other.since, other.cause
	}
	if other.slowest > o.slowest {
		o.slowest, o.transit = other.slowest, other.transit
	}
}

// link is an operation that has ended. It is kept only while the chain of causes of some later one leads to it.
type link struct {
	origin
	end       units.Time
	rank      int32
	purpose   Purpose
	isCompute bool
}

// begun returns the origin of an operation that starts now. The latest one to end has let it.
func (r *rank) begun(now units.Time) origin { return origin{since: now, cause: r.latestEnd} }

// CriticalPath sums up the chain of operations that leads to the job's end.
type CriticalPath struct {
	Compute, Communication units.Time
	Rank                   int32 // that computes for longest on it
	RankTime               units.Time
	// Transit is the slowest message of the operations that take longest on it together. TransitTime is 0 if there is none.
	Transit     Transit
	TransitTime units.Time
}

// CriticalPath follows the causes back from the last operation. Read it only while no host runs.
func (r *Run) CriticalPath() (path CriticalPath) {
	last := slices.MaxFunc(r.ranks, func(a, b *rank) int { return int(a.End - b.End) })
	byRank, byPair := map[int32]units.Time{}, map[[2]int32]units.Time{}
	for l := last.latestEnd; l != nil; l = l.cause {
		length := l.end - l.since
		if l.isCompute {
			path.Compute += length
			if byRank[l.rank] += length; byRank[l.rank] > path.RankTime {
				path.Rank, path.RankTime = l.rank, byRank[l.rank]
			}
			continue
		}
		path.Communication += length
		if pair := [2]int32{l.transit.From, l.transit.To}; l.slowest > 0 {
			if byPair[pair] += length; byPair[pair] > path.TransitTime {
				path.Transit, path.TransitTime = l.transit, byPair[pair]
			}
		}
	}
	return path
}
