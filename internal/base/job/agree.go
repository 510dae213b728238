package job

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// signature is what the members of a collective must agree on.
type signature struct {
	family int32
	kind   Kind
	bytes  int64
}

func signatureOf(op *Op) signature {
	if op.Kind == AllToAll || op.Kind == Scatter { // each member may have its own amount to give
		return signature{op.Peer, op.Kind, 0}
	}
	return signature{op.Peer, op.Kind, op.Amount}
}

// tally counts a rank's collectives of one signature.
type tally struct {
	count int
	last  int32
}

// checkMembersAgree compares the collectives of the ranks, in any order. checkPair sees the order.
func (j *Job) checkMembersAgree() error {
	tallies := make([]map[signature]tally, len(j.Ranks))
	for rank, p := range j.Ranks {
		tallies[rank] = map[signature]tally{}
		for id := range p.Ops {
			if op := &p.Ops[id]; op.Kind >= AllReduce {
				tallies[rank][signatureOf(op)] = tally{tallies[rank][signatureOf(op)].count + 1, int32(id)}
			}
		}
	}
	// Each member looks at the next, around the group. Unless all are alike, some member has more than that one.
	for rank, p := range j.Ranks {
		own := slices.SortedFunc(maps.Values(tallies[rank]), func(a, b tally) int { return cmp.Compare(a.last, b.last) })
		for _, t := range own {
			op := &p.Ops[t.last]
			g := j.Families[op.Peer].groupOf(rank)
			next := g.member((g.place + 1) % g.Size)
			if theirs := tallies[next][signatureOf(op)].count; theirs < t.count {
				return fmt.Errorf("%s: the members of a group disagree: rank %d has %d of this %v of %d bytes, and rank %d has %d in %s",
					p.where(t.last), rank, t.count, op.Kind, op.Amount, next, theirs, j.Ranks[next].Path)
			}
		}
	}
	return nil
}

// checkPair notes a message that belongs to another collective than the lane that takes it.
func (r *rank) checkPair(l *lane, m *Message) {
	own, theirs := &r.program.Ops[l.op], &m.from.program.Ops[m.op]
	if r.mismatch == nil && signatureOf(own) != signatureOf(theirs) {
		r.mismatch = fmt.Errorf("%s: the members of a group disagree on the order: this %v of %d bytes of rank %d meets the %v of %d bytes of rank %d (%s)",
			r.program.where(l.op), own.Kind, own.Amount, r.number, theirs.Kind, theirs.Amount, m.from.number, m.from.program.where(m.op))
	}
}

// Mismatch reports collectives that were paired, but differ.
func (r *Run) Mismatch() (err error) {
	for _, rank := range r.ranks {
		err = cmp.Or(err, rank.mismatch)
	}
	return err
}
