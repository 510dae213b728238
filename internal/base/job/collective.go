package job

import (
	"cmp"

	"github.com/fncc-sim/fncc/gokernels/units"
)

// membership is a rank's part in one family.
type membership struct {
	group
	rings  int   // one for each rail
	issued int32 // members pair their collectives by this count
}

// collective is one that a rank has started.
type collective struct {
	*membership
	op, number int32
	start      units.Time
	ideal      units.Time
	lanes      int // that are still running
}

// lane takes some chunks of a collective through one ring, one after the other.
type lane struct {
	*collective
	plan
	rail             rail
	number           int32
	chunks           int // that are left, with the present one
	at, done         int // steps of the present chunk, and of the earlier ones
	awaited, unended int // receives and sends
	reduces          bool
	ideal            units.Time
}

// slot names the messages of one step of a lane.
type slot struct{ family, collective, lane, step int32 }

// mail is what has come for a slot, or the lane that waits for it.
type mail struct {
	lane  *lane
	count int
	first *Message // of those
	ideal units.Time
}

func (r *rank) membership(family int32) *membership {
	m := r.memberships[family]
	if m == nil {
		m = &membership{group: r.Families[family].groupOf(int(r.number)), rings: 1}
		if r.RingPerRail {
			m.rings = r.rails(&m.group)
		}
		r.memberships[family] = m
	}
	return m
}

// rails returns how many consecutive members share each server, or 1 if that varies or all share one.
func (r *rank) rails(g *group) int {
	server := func(place int) int32 { return r.places[g.member(place)].Server }
	count := 1
	for count < g.Size && server(count) == server(0) {
		count++
	}
	if count == 1 || count == g.Size || g.Size%count != 0 {
		return 1
	}
	for place := 1; place < g.Size; place++ {
		if (server(place) == server(place-1)) != (place%count != 0) {
			return 1
		}
	}
	return count
}

func (r *rank) startCollective(now units.Time, id int32, ideal units.Time) {
	op := &r.program.Ops[id]
	m := r.membership(op.Peer)
	if m.issued++; m.Size == 1 {
		r.end(now, id, now, ideal)
		return
	}
	p, rings, active := plan{kind: op.Kind, algorithm: r.algorithmFor(op.Kind), n: m.Size}, 1, min(r.Chunks, r.ActiveChunks)
	if p.algorithm == Ring && op.Kind != Broadcast { // a broadcast's ring must start at its root
		rings = m.rings
	}
	p.bytes = op.Amount / int64(rings*r.Chunks)
	c, lanes := &collective{membership: m, op: id, number: m.issued, start: now, lanes: rings * active}, make([]lane, rings*active)
	for i := range lanes {
		way := rail{i % rings, rings}
		p.me = way.place(m.place)
		lanes[i] = lane{collective: c, plan: p, rail: way, number: int32(i), chunks: (r.Chunks + active - 1 - i/rings) / active, ideal: ideal}
	}
	for i := range lanes {
		r.proceed(now, &lanes[i])
	}
}

// proceed takes a lane's steps until one must wait.
func (r *rank) proceed(now units.Time, l *lane) {
	for l.awaited == 0 {
		if l.at < l.steps() {
			r.takeStep(now, l)
			continue
		} else if l.unended > 0 {
			return
		}
		if l.chunks--; l.chunks == 0 {
			l.collective.ideal = max(l.collective.ideal, l.ideal)
			if l.lanes--; l.lanes == 0 {
				r.end(now, l.op, l.start, l.collective.ideal)
			}
			return
		}
		l.done += l.at
		l.at = 0
	}
}

func (r *rank) takeStep(now units.Time, l *lane) {
	s := l.step(l.at)
	key := slot{r.program.Ops[l.op].Peer, l.collective.number, l.number, int32(l.done + l.at)}
	l.at++
	var reduction units.Time
	if l.reduces && r.ReduceRate > 0 { // two vectors are read, and one is written
		reduction = r.ReduceRate.TimeFor(3 * units.Bytes(l.step(l.at-2).bytes))
	}
	l.reduces = s.reduces && s.receives > 0 && l.at < l.steps()
	for i := range s.sends {
		l.unended++
		to := l.member(l.rail.member((s.to + i) % l.n))
		r.send(now, reduction, &Message{Bytes: units.Bytes(s.bytes), to: to, op: l.op, slot: key, lane: l, ideal: l.ideal})
	}
	if s.receives == 0 {
		return
	}
	early := r.mails[key]
	if early.first != nil {
		r.checkPair(l, early.first)
	}
	l.ideal = max(l.ideal, early.ideal)
	if l.awaited = s.receives - early.count; l.awaited > 0 {
		r.mails[key] = mail{lane: l}
	} else {
		l.awaited = 0
		delete(r.mails, key)
	}
}

func (r *rank) receiveStep(now units.Time, m *Message, ideal units.Time) {
	box := r.mails[m.slot]
	if box.lane == nil {
		r.mails[m.slot] = mail{count: box.count + 1, first: cmp.Or(box.first, m), ideal: max(box.ideal, ideal)}
		return
	}
	l := box.lane
	r.checkPair(l, m)
	l.ideal = max(l.ideal, ideal)
	if l.awaited--; l.awaited == 0 {
		delete(r.mails, m.slot)
		r.proceed(now, l)
	}
}

// stepSent notes the end of a lane's send. Only the lane's end waits for it, so its ideal time is kept for that.
func (r *rank) stepSent(now units.Time, l *lane, ideal units.Time) {
	l.collective.ideal = max(l.collective.ideal, ideal)
	if l.unended--; l.unended == 0 && l.awaited == 0 {
		r.proceed(now, l)
	}
}
