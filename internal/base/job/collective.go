package job

import (
	"cmp"

	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/nccl"
)

// largeStep is about what a path holds. Smaller steps overlap without slowing each other.
const largeStep = 256 << 10

// membership is a rank's part in one family.
type membership struct {
	group
	issued int32       // members pair their collectives by this count
	rings  map[int]int // one for each rail, by dimension
}

// collective is one that a rank has started.
type collective struct {
	op, family, number int32
	phases             []phase // that are left, with the present one
	done               int32   // phases
	start              units.Time
	ideal              units.Time
	origin             origin
	choice             nccl.Choice
	turn               *Turn // nil unless it might be repeated
	lanes              int   // that are still running
}

// lane takes some chunks of a collective through one ring, one after the other. Or it is one stage of a pipeline.
type lane struct {
	*collective
	stage *stage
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
type slot struct {
	family, collective, phase, lane int32
	step                            int64
}

func (c *collective) slot(lane int32, step int64) slot {
	return slot{c.family, c.number, c.done, lane, step}
}

// mail is what has come for a slot, or the lane that waits for it.
type mail struct {
	lane   *lane
	count  int
	first  *Message // of those
	ideal  units.Time
	origin origin
}

func (r *rank) membership(family int32) *membership {
	m := r.memberships[family]
	if m == nil {
		m = &membership{group: r.Families[family].groupOf(int(r.number)), rings: map[int]int{}}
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
	m.issued++
	c := &collective{op: id, family: op.Peer, number: m.issued, start: now, ideal: ideal, origin: r.begun(now)}
	if m.Size > 1 {
		c.phases = r.phasesOf(op, m.group, int(r.number))
	}
	if !r.takeTurn(now, c) {
		r.startPhase(now, c)
	}
}

func (r *rank) startPhase(now units.Time, c *collective) {
	if len(c.phases) == 0 {
		if c.turn != nil {
			r.endTurn(now, c)
		}
		r.end(now, c.op, c.start, c.ideal, c.origin, c.choice)
		return
	}
	var stages []stage
	if stages, c.choice = r.pipelineOf(c.family, c.phases[0]); len(stages) == 0 {
		r.startSteps(now, c)
		return
	}
	lanes := make([]lane, len(stages))
	c.lanes = len(lanes)
	for i := range lanes {
		lanes[i] = lane{collective: c, stage: &stages[i], ideal: c.ideal + stages[i].Launch}
		r.occupy(now, &lanes[i], stages[i].Launch)
	}
	for i := range lanes {
		r.proceed(now, &lanes[i])
	}
}

func (r *rank) startSteps(now units.Time, c *collective) {
	ph := &c.phases[0]
	p, rings, active := plan{kind: ph.kind, algorithm: ph.algorithm, n: ph.Size}, 1, min(r.Chunks, r.ActiveChunks)
	if p.algorithm == NVLS || p.algorithm == NVLSTree { // the group has no use for an NVSwitch
		p.algorithm = Ring
	}
	if known := r.memberships[c.family].rings; p.algorithm == Ring && p.kind != Broadcast && r.RingPerRail { // a broadcast's ring must start at its root
		if known[ph.dimension] == 0 {
			known[ph.dimension] = r.rails(&ph.group)
		}
		rings = known[ph.dimension]
	}
	p.bytes = ph.bytes / int64(rings*r.Chunks)
	lanes := make([]lane, rings*active)
	c.lanes = len(lanes)
	for i := range lanes {
		way := rail{i % rings, rings}
		p.me = way.place(ph.place)
		lanes[i] = lane{collective: c, plan: p, rail: way, number: int32(i), chunks: (r.Chunks + active - 1 - i/rings) / active, ideal: c.ideal}
	}
	for i := range lanes {
		r.proceed(now, &lanes[i])
	}
}

// proceed takes a lane's steps until one must wait.
func (r *rank) proceed(now units.Time, l *lane) {
	if l.stage != nil {
		r.runStage(now, l)
		return
	}
	for l.awaited == 0 {
		if l.at < l.steps() {
			r.takeStep(now, l)
			continue
		} else if l.unended > 0 {
			return
		}
		if l.chunks--; l.chunks == 0 {
			r.endLane(now, l)
			return
		}
		l.done += l.at
		l.at = 0
	}
}

func (r *rank) endLane(now units.Time, l *lane) {
	c := l.collective
	c.ideal = max(c.ideal, l.ideal)
	if c.lanes--; c.lanes == 0 {
		c.phases = c.phases[1:]
		c.done++
		r.startPhase(now, c)
	}
}

func (r *rank) takeStep(now units.Time, l *lane) {
	s := l.step(l.at)
	key := l.slot(l.number, int64(l.done+l.at))
	l.at++
	var reduction units.Time
	if l.reduces && r.ReduceRate > 0 { // two vectors are read, and one is written
		reduction = r.ReduceRate.TimeFor(3 * units.Bytes(l.step(l.at-2).bytes))
	}
	l.reduces = s.reduces && s.receives > 0 && l.at < l.steps()
	if l.algorithm == Ring && l.unended >= 2 && s.bytes >= largeStep {
		r.Overlapped += units.Bytes(int64(s.sends) * s.bytes)
	}
	for i := range s.sends {
		l.unended++
		to := l.phases[0].member(l.rail.member((s.to + i) % l.n))
		r.send(now, reduction+r.sendLatency(to), 0, &Message{Bytes: units.Bytes(s.bytes), to: to, op: l.op, slot: key, lane: l, ideal: l.ideal, channel: int(l.number)})
	}
	r.await(l, key, s.receives)
}

// await takes the messages that have come for a slot, and has the lane wait for the rest.
func (r *rank) await(l *lane, key slot, receives int) {
	if receives == 0 {
		return
	}
	early := r.mails[key]
	if early.first != nil {
		r.checkPair(l, early.first)
	}
	l.ideal = max(l.ideal, early.ideal)
	l.origin.merge(&early.origin)
	if l.awaited = receives - early.count; l.awaited > 0 {
		r.mails[key] = mail{lane: l}
	} else {
		l.awaited = 0
		delete(r.mails, key)
	}
}

func (r *rank) receiveStep(now units.Time, m *Message, ideal units.Time, from origin) {
	box := r.mails[m.slot]
	if box.lane == nil {
		from.merge(&box.origin)
		r.mails[m.slot] = mail{count: box.count + 1, first: cmp.Or(box.first, m), ideal: max(box.ideal, ideal), origin: from}
		return
	}
	l := box.lane
	r.checkPair(l, m)
	l.ideal = max(l.ideal, ideal)
	l.origin.merge(&from)
	if l.awaited--; l.awaited == 0 {
		delete(r.mails, m.slot)
		r.proceed(now, l)
	}
}

// stepSent notes the end of a lane's send. Only the lane's end waits for it, so its ideal time is kept for that.
func (r *rank) stepSent(now units.Time, l *lane, ideal units.Time) {
	l.collective.ideal = max(l.collective.ideal, ideal)
	if l.unended--; (l.unended == 0 || l.stage != nil) && l.awaited == 0 {
		r.proceed(now, l)
	}
}
