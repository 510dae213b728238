package skip

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/workload"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// The test of steadiness. These are our choice; docs/fast-forward.md has the errors that they give.
const (
	blocks = 4 // of equal length, whose rates are compared
	// mostDrift bounds how far the largest trend that the blocks allow would move a rate by the end of a lift.
	mostDrift = 0.04
	// mostBlocks bounds a lift, so that the trend is tested again over a longer time.
	mostBlocks = 256
	// mostMarks are kept of a flow. Then every other one is dropped.
	mostMarks = 33
	// leastLooks keeps a lift long beside the round trips in which queues drain and fill again.
	leastLooks = 12
)

// history is a flow's progress since its cables last changed, in the time in which it had packets.
type history struct {
	since       units.Time
	marks       [][2]int64 // sent and acknowledged packets, evenly spaced
	space, wait int        // in looks
	longestWait units.Time // for a timer of its scheme
}

// lift is some flows that share cables, and send no packets.
type lift struct {
	flows       []*message
	rates       []float64 // packets a picosecond
	from, until units.Time
	isContested bool // a job's message shares a port with another flow
	hasLanded   bool
}

type steady struct {
	lookEvery units.Time
	lifts     []*lift
}

// look notes a flow's progress, and reports whether it has a history that can be judged.
func (s *Skipper) look(m *message) bool {
	h := m.history
	for _, port := range m.path {
		c := s.cableAt(port)
		if c.lift != nil || c.needsPackets || c.changedAt > s.now-s.lookEvery {
			return false
		} else if h != nil && (s.troubledSince(port.Node, h.since) || c.changedAt > h.since) {
			h = nil
		}
	}
	if h == nil {
		h = &history{since: s.now, space: 1}
		m.history = h
	}
	h.longestWait = max(h.longestWait, m.Flow.NextTimer(s.now))
	if h.wait--; h.wait <= 0 {
		sent, acked := m.Flow.Progress()
		if h.marks = append(h.marks, [2]int64{sent, acked}); len(h.marks) == mostMarks {
			for i := range mostMarks/2 + 1 {
				h.marks[i] = h.marks[2*i]
			}
			h.marks = h.marks[:mostMarks/2+1]
			h.space *= 2
		}
		h.wait = h.space
	}
	return len(h.marks) > blocks+1 // the first block is left to settle
}

// trend is what the latest blocks of one length say of a flow.
type trend struct {
	rate  float64 // packets a picosecond
	reach float64 // picoseconds for which that can be trusted
}

// trend tries blocks of several lengths, and returns the one that reaches furthest. Packets that are sent faster than they are
// acknowledged fill a queue, so both count. One packet is added to the spread for what the counts are too coarse to show.
func (h *history) trend(lookEvery units.Time) (best trend, longest float64) {
	for stride := 1; (blocks+1)*stride < len(h.marks); stride *= 2 {
		block := units.Time(stride*h.space) * lookEvery
		mark := func(i int) [2]int64 { return h.marks[len(h.marks)-1-(blocks-i)*stride] }
		least, most := mark(1)[0]-mark(0)[0], int64(0)
		for i := range blocks {
			for series := range 2 {
				packets := mark(i + 1)[series] - mark(i)[series]
				least, most = min(least, packets), max(most, packets)
			}
		}
		mean := float64(mark(blocks)[0]-mark(0)[0]) / blocks
		reach := mostDrift * mean / float64(most-least+1) * (blocks - 1) * float64(block)
		if block >= h.longestWait && reach > best.reach {
			best, longest = trend{mean / float64(block), reach}, mostBlocks*float64(block)
		}
	}
	return best, longest
}

func (c *cable) root() *cable {
	for c.group != c {
		c.group = c.group.group
		c = c.group
	}
	return c
}

// liftSteady lifts each set of flows that have their cables to themselves, and that are all steady.
func (s *Skipper) liftSteady() {
	s.liftable = slices.DeleteFunc(s.liftable, func(m *message) bool { return m.hasEnded })
	var judged []*message
	for _, m := range s.liftable {
		if s.look(m) {
			judged = append(judged, m)
			for _, port := range m.path {
				c := s.cableAt(port)
				c.group, c.steady = c, 0
			}
		}
	}
	for _, m := range judged {
		for _, port := range m.path {
			c := s.cableAt(port)
			c.steady++
			c.root().group = s.cableAt(m.path[0]).root()
		}
	}
	var sets [][]*message
	places := map[*cable]int{}
	for _, m := range judged {
		root := s.cableAt(m.path[0]).root()
		if _, known := places[root]; !known {
			places[root], sets = len(sets), append(sets, nil)
		}
		sets[places[root]] = append(sets[places[root]], m)
	}
	for _, set := range sets {
		if l := s.plan(set); l != nil {
			s.lift(l)
		}
	}
}

// plan returns nil unless the flows can be lifted for long enough.
func (s *Skipper) plan(flows []*message) *lift {
	l := &lift{flows: flows, from: s.now}
	margin := s.lookEvery // so that packets meet the next change
	length, reach := float64(s.nextChange()-s.now-margin), float64(units.Never)
	for _, m := range flows {
		for _, port := range m.path {
			if c := s.cableAt(port); c.steady != c.messages {
				return nil
			}
		}
		t, longest := m.history.trend(s.lookEvery)
		if t.reach < leastLooks*float64(s.lookEvery) {
			return nil
		}
		left, stopAt := m.Flow.Left()
		l.rates, reach = append(l.rates, t.rate), min(reach, t.reach)
		patience := s.Profiles[m.Service.Scheme].Retries.Patience / 2 // after which its receiver would forget it
		length = min(length, float64(left)/t.rate-float64(margin), float64(stopAt-s.now-margin), longest, float64(patience))
	}
	if length < leastLooks*float64(s.lookEvery) || length > reach {
		return nil
	}
	l.until = s.now + units.Time(length)/s.lookEvery*s.lookEvery
	return l
}

func (s *Skipper) lift(l *lift) {
	s.lifts = append(s.lifts, l)
	senders := map[route.End]*message{}
	for i, m := range l.flows {
		for _, port := range m.path {
			if other := senders[port]; other != nil && (workload.MessageOf(m.Context) != nil || workload.MessageOf(other.Context) != nil) {
				l.isContested = true
			}
			senders[port] = m
		}
		m.Flow.Lift(s.now, l.until)
		s.claim(m, l, l.rates[i])
	}
}

// claim gives a flow's cables to a lift or to none, and changes the rate that is skipped there.
func (s *Skipper) claim(m *message, l *lift, rate float64) {
	for _, port := range m.path {
		s.cableAt(port).lift = l
	}
	s.addLoads(m, float64(s.Profiles[m.Service.Scheme].Payload), func(l load) { s.meter(l, rate) })
	s.woken = append(s.woken, m.host)
}

func (s *Skipper) land(l *lift) {
	if l.hasLanded {
		return
	}
	l.hasLanded = true
	for i, m := range l.flows {
		if !m.hasEnded { // it may have failed
			bytes := m.Flow.Land(s.now, int64(l.rates[i]*float64(s.now-l.from)+0.5))
			if s.Bytes += bytes; l.isContested {
				s.Contested += bytes
			}
		}
		s.claim(m, nil, -l.rates[i])
		m.history = &history{since: s.now, space: m.history.space, longestWait: m.history.longestWait}
	}
}

func (s *Skipper) landDue() {
	s.lifts = slices.DeleteFunc(s.lifts, func(l *lift) bool {
		if l.until <= s.now {
			s.land(l)
		}
		return l.hasLanded
	})
}
