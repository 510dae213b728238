package device

import (
	"math/rand/v2"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/blame"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// LinkEvent is a port going down or up, or new routes, or both.
type LinkEvent struct {
	At     units.Time
	Port   int // -1 for none
	Down   bool
	Routes *route.Table
}

// NodeConfig describes what NICs and switches have in common.
type NodeConfig struct {
	Index     int
	FirstPort int // the number of Ports[0] in its host
	Ports     []PortConfig
	Events    []LinkEvent // in order of time
}

// Ticker is periodic work with the time of its next tick.
type Ticker struct {
	cc.Ticker
	At units.Time
}

// Node is the common part of NIC and switch.
type Node struct {
	Out      *Outbox
	ports    []*Port
	gap      units.Bytes
	Last     units.Time
	Impaired bool // some link loses frames or fails
	Counters Counters

	Shared   *Shared
	Index    int32
	events   []LinkEvent
	Tickers  []Ticker
	TickAt   units.Time
	lossRNG  *rand.Rand
	PauseLog blame.Log
	losses   []Losses // by port; nil until the first
}

// NewNode returns an idle node. Its ports lie wherever port says, so that each can have its queues beside it.
func NewNode(shared *Shared, c NodeConfig, port func(i int) *Port) Node {
	n := Node{
		Shared: shared, Index: int32(c.Index), gap: shared.Gap, events: c.Events, TickAt: units.Never,
		Impaired: len(c.Events) > 0,
	}
	n.Counters.Named = make([]int64, shared.NamedCounters)
	for i, config := range c.Ports {
		n.ports = append(n.ports, port(i))
		n.ports[i].init(c.FirstPort+i, config)
		if config.LossRate > 0 && n.lossRNG == nil {
			n.Impaired = true
			n.lossRNG = random.Stream(shared.Seed, random.Loss, c.Index+c.FirstPort<<32)
		}
	}
	return n
}

// Attach sets where the node puts what it does. Call it before any event.
func (n *Node) Attach(out *Outbox) { n.Out = out }

// LastEvent returns the time of the node's latest event.
func (n *Node) LastEvent() units.Time { return n.Last }

// Port returns the state of a port.
func (n *Node) Port(index int) *cc.Port { return &n.ports[index].Port }

// Activity returns the time of the latest event, what a port had sent by then, and its paused priorities.
func (n *Node) Activity(index int) (at units.Time, sent units.Bytes, paused uint8) {
	p := n.ports[index]
	return n.Last, units.Bytes(p.SentBy(n.Last)), p.Paused
}

// Totals returns the node's counters.
func (n *Node) Totals() *Counters { return &n.Counters }

// AddTicker adds periodic work. Call it before any event.
func (n *Node) AddTicker(t cc.Ticker) {
	n.Tickers = append(n.Tickers, Ticker{Ticker: t})
	n.TickAt = 0
}

// TickFunc adapts a function to cc.Ticker.
type TickFunc func(at units.Time) units.Time

// Tick calls the function.
func (f TickFunc) Tick(at, _ units.Time) units.Time { return f(at) }

// Every returns a ticker that calls sample once a period.
func Every(period units.Time, sample func(at units.Time)) TickFunc {
	return func(at units.Time) units.Time {
		sample(at)
		return at + period
	}
}

// Record puts out one value of a vector.
func (n *Node) Record(vector int, at units.Time, value float64) {
	n.Out.Samples = append(n.Out.Samples, Sample{vector, at, value})
}

// Tick runs the tickers that are due at TickAt.
func (n *Node) Tick(quietUntil units.Time) {
	now := n.TickAt
	n.TickAt = units.Never
	for i := range n.Tickers {
		t := &n.Tickers[i]
		if t.At == now {
			t.At = MustLieAhead(now, t.Tick(now, quietUntil))
		}
		n.TickAt = min(n.TickAt, t.At)
	}
}

// MustLieAhead stops a faulty scheme from holding time still for ever.
func MustLieAhead(now, next units.Time) units.Time {
	if next <= now {
		panic("the scheme asked at " + now.String() + " to be woken at " + next.String() + ", which does not lie ahead")
	}
	return min(next, units.Never)
}

// Start puts a frame on the wire.
func (n *Node) Start(now units.Time, p *Port, packet *Packet) {
	wire := units.Bytes(packet.Size) + n.gap
	p.LastStart = now
	p.LastSent = p.Sent
	p.LastQueue = p.Queue
	p.Sent += wire
	p.BusyUntil = now + p.serializer.Time(wire)
	n.Counters.Hops++
	if p.wired {
		if p.link.IsEmpty() {
			n.Out.Opened = append(n.Out.Opened, p.Index)
		}
		p.link.frames = append(p.link.frames, Arrival{tournament.NewKey(p.BusyUntil, 0) + p.toPeer, packet})
	} else {
		n.Out.Sent = append(n.Out.Sent, Transmission{packet, now, p.BusyUntil, p.Index})
	}
}

// Wire makes a port put its frames on a link of its own, in place of the outbox, and returns that link.
func (n *Node) Wire(port int) *Link {
	p := n.ports[port]
	p.wired, p.toPeer = true, tournament.NewKey(p.Delay, int(p.peerPort))
	return &p.link
}

// Notice tells the back end of an event.
func (n *Node) Notice(now units.Time, kind NoticeKind, port int, id uint32, detail uint8) {
	n.Out.Notices = append(n.Out.Notices, Notice{now, n.Index, int32(port), id, kind, detail})
}

// NextLinkEvent returns the time of the next LinkEvent, or units.Never.
func (n *Node) NextLinkEvent() units.Time {
	if len(n.events) == 0 {
		return units.Never
	}
	return n.events[0].At
}

// ApplyLinkEvent takes the next event. A link that goes down or up forgets its pauses.
func (n *Node) ApplyLinkEvent() LinkEvent {
	event := n.events[0]
	n.events = n.events[1:]
	if event.Port >= 0 {
		p := n.ports[event.Port-n.ports[0].Index]
		p.down = event.Down
		p.heard = nil
		n.setPaused(event.At, p, 0, true)
	}
	return event
}

// Notification makes a CNP for the sender of a flow.
func (n *Node) Notification(service Service, flow, hash uint32, sender, receiver route.Address, value, origin uint32) *Packet {
	p := n.Out.NewPacket()
	p.Frame(Notify, ControlPriority, n.Shared.Notify)
	p.Route(service, flow, hash, receiver, sender)
	p.Value, p.Origin = value, origin
	n.Counters.Notifications++
	return p
}

// IsPortLocal holds while no link loses frames or fails, and no timer can start a pause.
func (n *Node) IsPortLocal() bool {
	return !n.Impaired && !slices.ContainsFunc(n.ports, func(p *Port) bool { return p.pauseDelay > 0 })
}
