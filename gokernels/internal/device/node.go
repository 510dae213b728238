package device

import (
	"math/bits"
	"math/rand/v2"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/internal/traffic"
	"github.com/fncc-sim/fncc/gokernels/telemetry"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Shared is what all nodes of a run have in common. Of a flow's record and
// state, only its sender and its receiver write, and never the same field.
type Shared struct {
	Framing
	Transport
	Seed   uint64
	Scheme cc.Scheme
	Parts  cc.Parts
	Format *telemetry.Format
	Plan   *traffic.Plan
	// Describe is called at a flow's start, from its sender's thread.
	Describe func(flow uint32) (info cc.Flow, dst route.Address, hash uint32)
	Traces   map[uint32]int // first output vector of each traced flow

	outbound []*queuePair
	inbound  []*inbound
}

// Reserve makes room for the state of every flow of the plan.
func (s *Shared) Reserve() {
	missing := len(s.Plan.Flows) - len(s.outbound)
	s.outbound = append(s.outbound, make([]*queuePair, missing)...)
	s.inbound = append(s.inbound, make([]*inbound, missing)...)
}

// LinkEvent is a port going down or up, or new routes, or both.
type LinkEvent struct {
	At     units.Time
	Port   int // -1 for none
	Down   bool
	Routes *route.Table
}

// NodeConfig describes what NICs and switches have in common.
type NodeConfig struct {
	Index  int
	Ports  []PortConfig
	Events []LinkEvent // in order of time
}

type ticker struct {
	cc.Ticker
	at units.Time
}

// node is the common part of NIC and switch.
type node struct {
	out      *Outbox
	ports    []port
	gap      units.Bytes
	last     units.Time
	impaired bool // some link loses frames or fails
	Counters Counters

	shared  *Shared
	index   int32
	events  []LinkEvent
	tickers []ticker
	tickAt  units.Time
	lossRNG *rand.Rand
}

func newNode(shared *Shared, c NodeConfig) node {
	n := node{
		shared: shared, index: int32(c.Index), gap: shared.Gap, events: c.Events, tickAt: units.Never,
		ports: make([]port, len(c.Ports)), impaired: len(c.Events) > 0,
	}
	for i, config := range c.Ports {
		n.ports[i].init(i, config)
		if config.LossRate > 0 && n.lossRNG == nil {
			n.impaired, n.lossRNG = true, random.Stream(shared.Seed, random.Loss, c.Index)
		}
	}
	return n
}

// Attach sets where the node puts what it does. Call it before any event.
func (n *node) Attach(out *Outbox) { n.out = out }

// LastEvent returns the time of the node's latest event.
func (n *node) LastEvent() units.Time { return n.last }

// Port returns the state of a port.
func (n *node) Port(index int) *cc.Port { return &n.ports[index].Port }

// Totals returns the node's counters.
func (n *node) Totals() *Counters { return &n.Counters }

func (n *node) addTicker(t cc.Ticker) {
	n.tickers, n.tickAt = append(n.tickers, ticker{Ticker: t}), 0
}

// tick runs the tickers that are due at tickAt.
func (n *node) tick(quietUntil units.Time) {
	now := n.tickAt
	n.tickAt = units.Never
	for i := range n.tickers {
		t := &n.tickers[i]
		if t.at == now {
			t.at = mustLieAhead(now, t.Tick(now, quietUntil))
		}
		n.tickAt = min(n.tickAt, t.at)
	}
}

// mustLieAhead stops a faulty scheme from holding time still for ever.
func mustLieAhead(now, next units.Time) units.Time {
	if next <= now {
		panic("the scheme asked at " + now.String() + " to be woken at " + next.String() + ", which does not lie ahead")
	}
	return min(next, units.Never)
}

// start puts a frame on the wire.
func (n *node) start(now units.Time, p *port, packet *Packet) {
	wire := units.Bytes(packet.Size) + n.gap
	p.LastStart, p.LastSent, p.LastQueue = now, p.Sent, p.Queue
	p.Sent += wire
	p.BusyUntil = now + p.serializer.Time(wire)
	n.Counters.Hops++
	n.out.Sent = append(n.out.Sent, Transmission{packet, now, p.BusyUntil, p.Index})
}

func (n *node) notice(now units.Time, kind NoticeKind, port int, id uint32, detail uint8) {
	n.out.Notices = append(n.out.Notices, Notice{now, n.index, int32(port), id, kind, detail})
}

func (n *node) drop(now units.Time, port int, packet *Packet, cause DropCause) {
	n.Counters.Drops[cause]++
	n.Counters.Dropped += units.Bytes(packet.Payload)
	n.notice(now, Dropped, port, packet.Tag, uint8(cause))
	n.out.Recycle(packet)
}

// lost drops a frame that its link did not carry. Losses are decided at the receiving end.
func (n *node) lost(now units.Time, p *port, packet *Packet) bool {
	switch {
	case p.down:
		n.drop(now, p.Index, packet, LinkDown)
	case p.lossRate > 0 && n.lossRNG.Float64() < p.lossRate:
		n.drop(now, p.Index, packet, LinkLoss)
	default:
		return false
	}
	return true
}

// obeyPause applies an 802.1Qbb frame. A new time replaces the running one.
func (n *node) obeyPause(now units.Time, p *port, packet *Packet) {
	enabled, paused, quanta := packet.PauseFields()
	paused &= enabled &^ (1 << ControlPriority)
	for mask := paused; mask != 0; mask &= mask - 1 {
		p.pausedUntil[bits.TrailingZeros8(mask)] = now + p.pauseDuration(quanta)
	}
	n.setPaused(now, p, p.paused&^enabled|paused)
	n.out.Recycle(packet)
}

func (n *node) expirePauses(now units.Time, p *port) {
	paused := p.paused
	for priority, until := range p.pausedUntil {
		if until <= now {
			paused &^= 1 << priority
		}
	}
	n.setPaused(now, p, paused)
}

func (n *node) setPaused(now units.Time, p *port, paused uint8) {
	for changed := paused ^ p.paused; changed != 0; changed &= changed - 1 {
		kind, priority := Resumed, uint8(bits.TrailingZeros8(changed))
		if paused&(1<<priority) != 0 {
			kind = Paused
		}
		n.notice(now, kind, p.Index, 0, priority)
	}
	p.paused = paused
}

func (n *node) nextLinkEvent() units.Time {
	if len(n.events) == 0 {
		return units.Never
	}
	return n.events[0].At
}

// applyLinkEvent takes the next event. A link that goes down or up forgets its pauses.
func (n *node) applyLinkEvent() LinkEvent {
	event := n.events[0]
	n.events = n.events[1:]
	if event.Port >= 0 {
		p := &n.ports[event.Port]
		p.down, p.pauseTold = event.Down, 0
		p.pfcDue = p.pauseWanted != 0
		n.setPaused(event.At, p, 0)
	}
	return event
}

// notification makes a CNP for the sender of a flow.
func (n *node) notification(flow, hash uint32, sender, receiver route.Address, value, origin uint32) *Packet {
	p := n.out.NewPacket()
	p.Kind, p.Priority, p.Size = Notify, ControlPriority, uint16(n.shared.Notify)
	p.Flow, p.Hash, p.Src, p.Dst, p.Value, p.Origin = flow, hash, receiver, sender, value, origin
	n.Counters.Notifications++
	return p
}
