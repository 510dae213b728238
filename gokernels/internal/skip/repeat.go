package skip

import (
	"maps"
	"math"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// leastRepeated keeps a collective long beside the period, by which a decision on it may be late.
const leastRepeated = 16 * Period

// tolerance is how far two times may differ and count as the same, in a collective of some length.
func tolerance(length units.Time) units.Time { return length / 100 }

type instanceKey struct {
	job.Signature
	number int32
}

// instance is one collective of one group.
type instance struct {
	instanceKey
	turns          []*job.Turn // by place
	started, ended int

	// While it has packets:
	loads              map[route.End]load
	overlap, overlapAt units.Time // for how long it has shared a cable, and when last
	isUnfit            bool       // as a sample
	lasts              bool       // it uses connections
	hasMissed          bool       // it was held in vain. That counts once, however its members come.

	// While it is repeated:
	record      *record
	from, until units.Time
	spread      float64 // the part of its bytes for each picosecond
}

// record is what a collective has done. Its times count from its latest start.
type record struct {
	starts   []units.Time
	outcomes []job.Outcome
	loads    []load
	length   units.Time // to its latest end
	isSure   bool       // the one before it has gone alike
	misses   int

	// The schemes of connections last, so one collective can change the next.
	lasts                 bool
	repeated, mostRepeats float64 // the second follows from its trend
}

type repeats struct {
	instances     map[instanceKey]*instance
	records       map[job.Signature]*record
	held, running []*instance
}

func (s *Skipper) noteStarts(executor *job.Host) {
	for _, t := range executor.Started {
		key := instanceKey{t.Signature, t.Number}
		in := s.instances[key]
		if in == nil {
			in = &instance{instanceKey: key, turns: make([]*job.Turn, t.Members)}
			s.instances[key] = in
		}
		in.turns[t.Place] = t
		in.started++
		if t.IsHeld && !slices.Contains(s.held, in) {
			s.held, s.HasHeld = append(s.held, in), true
		}
	}
	executor.Started = executor.Started[:0]
}

func (s *Skipper) noteMessage(m *message, own *job.Message, isChosen bool) {
	turn, hasFixedPath := own.Turn()
	if turn == nil {
		return
	}
	in := s.instances[instanceKey{turn.Signature, turn.Number}]
	if m.instance = in; in == nil || in.isUnfit {
		return
	}
	if in.isUnfit = own.IsRelayed() || (isChosen && !hasFixedPath); in.loads == nil {
		in.loads = map[route.End]load{}
	}
	in.lasts = in.lasts || own.Route.Lasts
	s.addLoads(m, float64(m.Bytes), func(l load) {
		before := in.loads[l.port]
		in.loads[l.port] = load{l.port, before.wire + l.wire, before.acked + l.acked, before.received + l.received}
	})
}

func (s *Skipper) noteEnds(executor *job.Host) {
	for _, t := range executor.Ended {
		s.Bytes += t.Skipped()
		if in := s.instances[instanceKey{t.Signature, t.Number}]; in != nil {
			if in.ended++; in.ended == len(in.turns) {
				delete(s.instances, in.instanceKey)
				s.learn(in)
			}
		}
	}
	executor.Ended = executor.Ended[:0]
}

// latest returns the turn that has started last, and the latest ideal start.
func (in *instance) latest() (last *job.Turn, ideal units.Time) {
	for _, t := range in.turns {
		if last == nil || t.Start > last.Start {
			last = t
		}
		ideal = max(ideal, t.IdealStart())
	}
	return last, ideal
}

// learn keeps what a collective with packets has done, if nothing else had a part in that.
func (s *Skipper) learn(in *instance) {
	if in.isUnfit {
		return
	}
	last, ideal := in.latest()
	r := &record{lasts: in.lasts, mostRepeats: math.Inf(1), loads: slices.SortedFunc(maps.Values(in.loads), func(a, b load) int { return a.port.Compare(b.port) })}
	for _, t := range in.turns {
		outcome := t.Outcome
		outcome.End, outcome.Ideal = t.End-last.Start, t.Ideal-ideal
		r.starts, r.outcomes, r.length = append(r.starts, t.Start-last.Start), append(r.outcomes, outcome), max(r.length, outcome.End)
		if outcome.End < leastRepeated {
			return
		}
	}
	isFit := in.overlap <= Period+tolerance(r.length)
	for _, l := range r.loads {
		node, since := l.port.Node, last.Start+slices.Min(r.starts)
		// A rare mark may miss both samples, and then slow many later collectives.
		isLucky := s.draws[node].hasRisen(s.Draws(node), s.now, since)
		isFit = !s.troubledSince(node, since) && !isLucky && !s.cableAt(l.port).needsPackets && isFit
	}
	if !isFit {
		return
	}
	if before := s.records[in.Signature]; before != nil && before.fits(in) && slices.EqualFunc(before.loads, r.loads, func(a, b load) bool { return a.port == b.port }) {
		var off units.Time
		for place, outcome := range r.outcomes {
			off = max(off, outcome.End-before.outcomes[place].End, before.outcomes[place].End-outcome.End)
		}
		if r.isSure = off <= tolerance(r.length); r.lasts {
			r.mostRepeats = (before.repeated + 1) * 2 * float64(tolerance(r.length)) / float64(off)
		}
	}
	s.records[in.Signature] = r
	for _, l := range r.loads {
		if c := s.cableAt(l.port); r.lasts && !slices.Contains(c.signatures, in.Signature) {
			c.signatures = append(c.signatures, in.Signature)
		}
	}
	if delete(s.Holds, in.Signature); r.isSure {
		s.Holds[in.Signature] = 2*Period + tolerance(r.length) - slices.Min(r.starts)
	}
}

// doubt has a collective go with packets until one agrees with its record again.
func (s *Skipper) doubt(signature job.Signature) {
	s.records[signature].isSure = false
	delete(s.Holds, signature)
}

// fits reports whether the ranks have started as far apart as in the record.
func (r *record) fits(in *instance) bool {
	last, _ := in.latest()
	for place, t := range in.turns {
		if off := t.Start - last.Start - r.starts[place]; max(off, -off) > tolerance(r.length) {
			return false
		}
	}
	return true
}

func (s *Skipper) forgetRecords() {
	clear(s.records)
	clear(s.Holds)
	for _, in := range s.instances {
		in.isUnfit = true
	}
}

// isTaken reports whether a repeated collective would still load a cable for a time that counts.
func (s *Skipper) isTaken(c *cable) bool {
	return c.repeat != nil && c.repeat.record != nil && c.repeat.until-s.now > Period+tolerance(c.repeat.record.length)
}

// decideOnHeld repeats or releases each held collective, unless a member has yet to come.
func (s *Skipper) decideOnHeld() {
	s.held = slices.DeleteFunc(s.held, func(in *instance) bool {
		areHeld := !slices.ContainsFunc(in.turns, func(t *job.Turn) bool { return t != nil && !t.IsHeld })
		if areHeld && in.started < len(in.turns) {
			return false
		} else if r := s.records[in.Signature]; areHeld && r != nil && r.isSure && r.fits(in) && s.isFree(r) {
			s.repeat(in, r)
			return true
		} else if r != nil && !in.hasMissed {
			in.hasMissed = true
			if r.misses++; r.misses > 1 { // holding it in vain delays it
				delete(s.Holds, in.Signature)
			}
		}
		in.isUnfit = true // its start has been delayed
		for _, t := range in.turns {
			if t != nil && t.IsHeld {
				t.Release(s.now+1, 1)
				s.wake(t)
			}
		}
		return true
	})
}

func (s *Skipper) isFree(r *record) bool {
	return s.now+r.length < s.nextChange() && !slices.ContainsFunc(r.loads, func(l load) bool {
		return s.cableAt(l.port).messages > 0 || s.isTaken(s.cableAt(l.port))
	})
}

func (s *Skipper) wake(t *job.Turn) {
	s.Executors[t.Host].DropStale()
	s.Hosts[t.Host].Rewake()
	s.woken = append(s.woken, t.Host)
}

func (s *Skipper) repeat(in *instance, r *record) {
	last, ideal := in.latest()
	in.isUnfit, in.record, r.misses = true, r, 0
	if r.repeated++; r.repeated >= r.mostRepeats {
		s.doubt(in.Signature)
	}
	in.from, in.until = last.Start, last.Start+r.length
	for place, t := range in.turns {
		t.Repeat(&r.outcomes[place], last, ideal)
		s.wake(t)
	}
	s.running = append(s.running, in)
	in.spread = 1 / float64((in.until+Period-1)/Period*Period-s.now)
	for _, l := range r.loads {
		s.cableAt(l.port).repeat = in
		s.meter(l, in.spread)
	}
}

// endRepeat takes a repeated collective off its cables.
func (s *Skipper) endRepeat(in *instance) {
	for _, l := range in.record.loads {
		s.meter(l, -in.spread)
	}
	in.record = nil
}

func (s *Skipper) endRepeats() {
	s.running = slices.DeleteFunc(s.running, func(in *instance) bool {
		if in.record != nil && in.until <= s.now {
			s.endRepeat(in)
		}
		return in.record == nil
	})
}

// done returns the part of a repeated collective that lies behind.
func (s *Skipper) done(in *instance) float64 {
	return min(1, float64(s.now-in.from)/float64(in.until-in.from))
}

// interrupt sends the rest of a repeated collective as packets, since something else has come to one of its cables.
// Once a member has ended, the others are too near their ends.
func (s *Skipper) interrupt(in *instance) {
	if slices.ContainsFunc(in.turns, func(t *job.Turn) bool { return t.HasEnded }) {
		return
	}
	for _, t := range in.turns {
		t.Release(s.now+1, 1-s.done(in))
		s.wake(t)
	}
	s.endRepeat(in)
}

// finishRepeats counts the part that lies behind of those that the run's end cuts.
func (s *Skipper) finishRepeats() {
	for _, in := range s.running {
		for place, t := range in.turns {
			if in.record != nil && !t.HasEnded {
				s.Bytes += units.Bytes(s.done(in) * float64(in.record.outcomes[place].Bytes))
			}
		}
	}
}
