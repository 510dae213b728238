package job

import (
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/nccl"
)

// This file lets a run repeat the outcome of a collective in place of its messages. Its exported methods are for when no host runs.

// leastRepeated keeps small collectives out of the books.
const leastRepeated = 1 << 20

// Signature is the same for collectives that do the same among the same ranks.
type Signature struct {
	Run           *Run
	family, first int32
	kind          Kind
	bytes         int64
}

// Turn is one rank's part in one collective that might be repeated.
type Turn struct {
	Signature
	Number         int32 // among its family's
	Place, Members int
	Host           int32
	Start          units.Time
	IsHeld         bool // it has sent nothing, and waits for Release or Repeat
	HasEnded       bool
	Outcome

	rank       *rank
	c          *collective
	idealStart units.Time
	owed       *Outcome // in all, if a part of it is skipped
}

// Outcome is what a turn has done.
type Outcome struct {
	End, Ideal      units.Time
	Bytes           units.Bytes
	Messages, drawn int64
	choice          nccl.Choice
	slowest         units.Time
	transit         Transit
}

// Turn returns that of the message's sender, or nil. It reports whether the message took the path that any repetition would.
func (m *Message) Turn() (turn *Turn, hasFixedPath bool) {
	if l := m.whole().lane; l != nil {
		turn = l.turn
	}
	return turn, m.Lasts || m.from.SamePath
}

// IsRelayed reports whether it is one leg of a message.
func (m *Message) IsRelayed() bool { return m.carries != nil }

// takeTurn reports whether a collective that starts is held.
func (r *rank) takeTurn(now units.Time, c *collective) (isHeld bool) {
	if r.Holds == nil || len(c.phases) != 1 || c.phases[0].bytes < leastRepeated || c.phases[0].dimension != 0 {
		return false
	}
	ph := &c.phases[0]
	t := &Turn{
		Signature: Signature{r.Run, c.family, ph.member(0), ph.kind, ph.bytes}, Number: c.number, Place: ph.place, Members: ph.Size,
		Host: r.places[r.number].Host, Start: now, rank: r, c: c, idealStart: c.ideal,
	}
	c.turn, r.host.Started = t, append(r.host.Started, t)
	patience := r.Holds[t.Signature]
	if t.IsHeld = patience > 0; t.IsHeld {
		r.host.schedule(event{at: now + patience, kind: holdEnds, rank: r, turn: t})
	}
	return t.IsHeld
}

func (t *Turn) count(m *Message) {
	if t.drawn++; m.to != t.rank.number {
		t.Messages++
		t.Bytes += m.Bytes
	}
}

func (r *rank) endTurn(now units.Time, c *collective) {
	t := c.turn
	t.HasEnded, r.host.Ended = true, append(r.host.Ended, t)
	t.End, t.Ideal = now, c.ideal
	t.choice, t.slowest, t.transit = c.choice, c.origin.slowest, c.origin.transit
	if t.owed != nil {
		r.Bytes += t.owed.Bytes - t.Bytes
		r.Messages += t.owed.Messages - t.Messages
		r.sent += t.owed.drawn - t.drawn // so that later messages take the paths that they would have
	}
}

// Release starts the messages of a held turn, or those for the part of a repeated one that is left.
func (t *Turn) Release(now units.Time, left float64) {
	t.IsHeld, t.End = false, 0
	if t.owed != nil {
		ph := &t.c.phases[0]
		ph.bytes, ph.wish = max(1, int64(left*float64(ph.bytes))), t.owed.choice
	}
	t.rank.host.schedule(event{at: now, kind: turnStarts, rank: t.rank, turn: t})
}

// Repeat ends a held turn as an earlier one ended. The times of that count from the latest start in its group, which is last's.
func (t *Turn) Repeat(earlier *Outcome, last *Turn, idealStart units.Time) {
	t.IsHeld, t.owed = false, earlier
	t.End, t.Ideal = last.Start+earlier.End, min(idealStart+earlier.Ideal, last.Start+earlier.End)
	t.c.origin.merge(&last.c.origin)
	t.rank.host.schedule(event{at: t.End, kind: repeatEnds, rank: t.rank, turn: t})
}

// IdealStart returns when it would have started in an empty network.
func (t *Turn) IdealStart() units.Time { return t.idealStart }

// Skipped returns the bytes of an ended turn for which no message was sent.
func (t *Turn) Skipped() units.Bytes {
	if t.owed == nil {
		return 0
	}
	return t.owed.Bytes - t.Bytes
}

// isStale reports an event that a later decision has replaced.
func (e *event) isStale() bool {
	return (e.kind == holdEnds && !e.turn.IsHeld) || (e.kind == repeatEnds && e.turn.End != e.at) || (e.kind == repeatEnds && e.turn.HasEnded)
}

// DropStale removes such events from the front, so that they wake no host.
func (h *Host) DropStale() {
	for len(h.events.items) > 0 && h.events.items[0].isStale() {
		h.events.pop()
	}
}

func (r *rank) handleTurn(e *event) {
	t, c := e.turn, e.turn.c
	if e.isStale() {
		return
	}
	if t.IsHeld = false; e.kind == repeatEnds {
		c.phases, c.ideal, c.choice = nil, t.Ideal, t.owed.choice
		c.origin.merge(&origin{slowest: t.owed.slowest, transit: t.owed.transit})
	}
	r.startPhase(e.at, c)
}
