package skip

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/device/nic"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/workload"
	"github.com/fncc-sim/fncc/gokernels/units"
	"github.com/fncc-sim/fncc/internal/base/job"
)

// cable is both directions of a link, since a message's ACKs load the other one.
type cable struct {
	users        []user
	messages     int
	changedAt    units.Time // when one last joined or left
	needsPackets bool
	isShared     bool // it is among cables.shared
	sharedFor    units.Time
	signatures   []job.Signature // of the records whose connections cross it
	lift         *lift           // whose flows are all its messages, or nil
	repeat       *instance       // that has taken it last

	group  *cable // while steady flows are grouped
	steady int
}

// user counts the messages of one collective, or with nil all others.
type user struct {
	instance *instance
	messages int
}

// message is one that is in progress.
type message struct {
	nic.Activity
	host     int32
	path     []route.End
	instance *instance
	history  *history // nil until it has been looked at
	hasEnded bool
}

// tally is a node's count of something, and when it was last seen to have risen.
type tally struct {
	count  int64
	seenAt units.Time
}

func (t *tally) hasRisen(count int64, now, since units.Time) bool {
	if count != t.count {
		*t = tally{count, now}
	}
	return t.seenAt > since
}

// cables knows the messages in progress.
type cables struct {
	byPort   [][]*cable
	active   map[any]*message
	liftable []*message // in order of their start
	shared   []*cable   // that may have several users
	troubles []tally    // by node
	draws    []tally    // likewise
}

func newCables(n *Network) cables {
	c := cables{byPort: make([][]*cable, len(n.Graph.Nodes)), active: map[any]*message{}, troubles: make([]tally, len(n.Graph.Nodes)), draws: make([]tally, len(n.Graph.Nodes))}
	for i, node := range n.Graph.Nodes {
		c.byPort[i] = make([]*cable, len(node.Links))
	}
	for i, node := range n.Graph.Nodes {
		for j, link := range node.Links {
			own := route.End{Node: int32(i), Port: int32(j)}
			isTrunk := node.IsSwitch && n.Graph.Nodes[link.Peer].IsSwitch
			c.byPort[i][j] = &cable{needsPackets: n.NeedsPackets(own) || n.NeedsPackets(n.Graph.Opposite(own)) || (isTrunk && n.Scatters)}
			c.byPort[link.Peer][link.PeerPort] = c.byPort[i][j]
		}
	}
	return c
}

func (c *cables) cableAt(port route.End) *cable { return c.byPort[port.Node][port.Port] }

// troubledSince reports whether a node may have paused, lost a frame or timed out since some time.
func (s *Skipper) troubledSince(node int32, since units.Time) bool {
	return s.troubles[node].hasRisen(s.Troubles(node), s.now, since)
}

func (s *Skipper) readActivities() {
	for id, host := range s.Hosts {
		if host == nil || len(host.Activities) == 0 {
			continue
		}
		for i := range host.Activities {
			if a := &host.Activities[i]; a.Ended {
				m := s.active[a.Key]
				delete(s.active, a.Key)
				m.hasEnded = true
				s.use(m, -1)
			} else {
				s.start(&message{Activity: *a, host: int32(id)})
			}
		}
		clear(host.Activities)
		host.Activities = host.Activities[:0]
	}
}

func (s *Skipper) start(m *message) {
	var isChosen bool
	m.path, isChosen = s.Path(make([]route.End, 0, 6), s.now, m.From, m.Dst, m.Hash)
	if own := workload.MessageOf(m.Context); own != nil {
		s.noteMessage(m, own, isChosen)
	}
	if s.active[m.Key] = m; m.Flow != nil {
		s.liftable = append(s.liftable, m)
	}
	s.use(m, +1)
}

// use adds a message to its cables, or takes it off. Whatever is skipped there ends.
func (s *Skipper) use(m *message, change int) {
	for _, port := range m.path {
		c := s.cableAt(port)
		c.messages += change
		c.changedAt = s.now
		at := slices.IndexFunc(c.users, func(u user) bool { return u.instance == m.instance })
		if at < 0 {
			at, c.users = len(c.users), append(c.users, user{instance: m.instance})
		}
		if c.users[at].messages += change; c.users[at].messages == 0 {
			c.users = slices.Delete(c.users, at, at+1)
		} else if len(c.users) > 1 && !c.isShared {
			c.isShared, s.shared = true, append(s.shared, c)
		}
		if c.lift != nil {
			s.land(c.lift)
		}
		if change > 0 && s.isTaken(c) {
			s.interrupt(c.repeat)
		}
	}
}

// findPathsAgain follows a change of links or routes. Nothing is skipped across one.
func (s *Skipper) findPathsAgain() {
	for _, m := range s.active {
		if s.use(m, -1); m.Flow != nil {
			m.From, m.Dst = m.Flow.Way()
		}
		m.path, _ = s.Path(m.path[:0], s.now, m.From, m.Dst, m.Hash)
		s.use(m, +1)
	}
}

// noteOverlaps adds this period to the time for which each collective has shared a cable.
func (s *Skipper) noteOverlaps() {
	s.shared = slices.DeleteFunc(s.shared, func(c *cable) bool {
		if c.isShared = len(c.users) > 1; !c.isShared {
			c.sharedFor = 0
			return true
		}
		c.sharedFor += Period
		for _, signature := range c.signatures { // that may have changed their rates
			if r := s.records[signature]; r != nil && c.sharedFor > Period+tolerance(r.length) {
				s.doubt(signature)
			}
		}
		for _, u := range c.users {
			if in := u.instance; in != nil && in.overlapAt != s.now {
				in.overlapAt = s.now
				in.overlap += Period
			}
		}
		return false
	})
}
