package switching

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/random"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// balancing joins a balancer's part to a switch, and is the balance.Switch that it sees.
type balancing struct {
	s       *Switch
	chooser balance.Chooser
	steerer balance.Steerer
	relay   balance.Relay
	exit    balance.Exit
	now     units.Time
	view    balance.Packet
	leaving *device.Packet // during Leave
	timerAt units.Time
	rng     *rand.Rand
	paths   map[balance.Leaf][]balance.Path
	held    map[uint32]*device.Queue // by flow
}

func newBalancing(s *Switch, parts balance.Parts) *balancing {
	if parts.NewChooser == nil && parts.NewSteerer == nil {
		return nil
	}
	b := &balancing{s: s, timerAt: units.Never, rng: random.Stream(s.Shared.Seed, random.Balancing, int(s.Index))}
	if parts.NewChooser != nil {
		b.chooser = parts.NewChooser(b)
		return b
	}
	b.paths, b.held = map[balance.Leaf][]balance.Path{}, map[uint32]*device.Queue{}
	b.steerer = parts.NewSteerer(b)
	b.relay, _ = b.steerer.(balance.Relay)
	b.exit, _ = b.steerer.(balance.Exit)
	if b.relay == nil && s.leaf < 0 {
		return nil
	}
	return b
}

// IsPortLocal holds only where the balancer has no part, since one reads the queues of all ports.
func (b *balancing) IsPortLocal() bool { return b == nil }

// taken stands for the egress port of a frame that the balancer has kept.
const taken = -2

// route returns the egress port of a data packet or a signal, given the one that its hash leads to.
func (b *balancing) route(now units.Time, packet *device.Packet, hashed int) int {
	b.now = now
	if b.chooser == nil {
		return b.steer(packet, hashed)
	}
	ports := b.s.routes.Ports(packet.Dst)
	if len(ports) == 1 {
		return hashed
	}
	port := b.chooser.Choose(now, b.show(packet), ports, hashed)
	if !slices.Contains(ports, int16(port)) {
		panic(fmt.Sprintf("the balancer chose port %d, which is not among %v", port, ports))
	}
	return port
}

func (b *balancing) show(packet *device.Packet) *balance.Packet {
	v := &b.view
	v.Flow, v.Host = packet.Flow, uint32(packet.Dst)
	v.From, v.To = balance.Leaf(packet.Src.Edge()), balance.Leaf(packet.Dst.Edge())
	v.Size = units.Bytes(packet.Size)
	v.Marked = packet.Flags&device.Marked != 0
	v.Entropy = route.EntropyOf(packet.Hash)
	return v
}

func (b *balancing) steer(packet *device.Packet, egress int) int {
	s := b.s
	enters, leaves := packet.Src.Edge() == s.leaf, packet.Dst.Edge() == s.leaf
	switch {
	case packet.Kind == device.Signal && leaves:
		b.hear(packet)
		return taken
	case packet.Kind == device.Signal, enters && leaves, leaves && b.exit == nil, !enters && !leaves && b.relay == nil:
		return egress
	}
	view := b.show(packet)
	words := s.Shared.Schemes[packet.Scheme].DataWords
	for i := range words {
		view.Header[i] = *packet.Word(i)
	}
	if enters {
		b.steerer.Enter(b.now, view)
		packet.Hash = route.EntropyHash(view.Entropy)
		egress = s.routes.Port(packet.Dst, packet.Hash)
	}
	if leaves {
		if b.leaving = packet; b.exit.Leave(b.now, view) {
			egress = b.hold(packet)
		}
		b.leaving = nil
	} else if b.relay != nil {
		b.relay.Pass(b.now, view, egress)
	}
	for i := range words {
		*packet.Word(i) = view.Header[i]
	}
	packet.Flags |= device.Rewritten
	return egress
}

func (b *balancing) hear(packet *device.Packet) {
	if listener, ok := b.steerer.(balance.Listener); ok {
		listener.OnMessage(b.now, balance.Message{Flow: packet.Flow, From: balance.Leaf(packet.Src.Edge()), Kind: packet.Label, Number: packet.PSN})
	} else {
		b.s.Counters.Miss(device.BalancerMessage, packet.Scheme)
	}
	if packet.Tag != 0 {
		b.s.Notice(b.now, device.Dropped, int(packet.Ingress), packet.Tag, uint8(device.Consumed))
	}
	b.s.Out.Recycle(packet)
}

func (b *balancing) hold(packet *device.Packet) int {
	if b.held[packet.Flow] == nil {
		b.held[packet.Flow] = &device.Queue{}
	}
	b.held[packet.Flow].Push(packet)
	b.s.Counters.Held++
	return taken
}

func (b *balancing) runTimer(now units.Time) {
	if b.timerAt > now {
		return
	}
	timed, ok := b.steerer.(balance.Timed)
	if !ok {
		panic("the balancer called WakeBy, but it is no Steerer with OnTimer")
	}
	b.now, b.timerAt = now, units.Never
	timed.OnTimer(now)
}

// HeldPackets yields the packets that a balancer holds, in no fixed order.
func (s *Switch) HeldPackets(yield func(*device.Packet) bool) {
	if s.balancing == nil {
		return
	}
	for _, queue := range s.balancing.held {
		for packet := range queue.All {
			if !yield(packet) {
				return
			}
		}
	}
}

func (b *balancing) Rand() *rand.Rand             { return b.rng }
func (b *balancing) Ports() int                   { return len(b.s.ports) }
func (b *balancing) Rate(port int) units.BitRate  { return b.s.ports[port].Rate }
func (b *balancing) Waiting(port int) units.Bytes { return b.s.ports[port].Queue }
func (b *balancing) Sending(port int) units.Bytes { return b.s.ports[port].Sending(b.now) }
func (b *balancing) Limit(port int) units.Bytes   { return units.Bytes(b.s.ports[port].Limit) }
func (b *balancing) CountReroute()                { b.s.Counters.Reroutes++ }

func (b *balancing) Paths(to balance.Leaf) []balance.Path {
	paths, known := b.paths[to]
	if !known {
		paths = b.s.routes.Paths(int(to))
		b.paths[to] = paths
	}
	return paths
}

func (b *balancing) Answer(kind uint8, number uint32) {
	s, about := b.s, b.leaving
	if about == nil {
		panic("the balancer called Answer outside Leave")
	}
	p := s.Out.NewPacket()
	p.Frame(device.Signal, device.ControlPriority, s.Shared.Schemes[about.Scheme].Signal)
	p.Route(about.Service, about.Flow, about.Hash, about.Dst, about.Src)
	p.Label, p.PSN = kind, number&device.PSNMask
	p.Ingress = about.Ingress
	s.forward(b.now, s.routes.Port(p.Dst, p.Hash), p)
}

func (b *balancing) Release(flow uint32) {
	for queue := b.held[flow]; queue != nil && queue.Len() > 0; {
		p := queue.Pop()
		b.s.buffer.Lend(p)
		b.s.forward(b.now, b.s.routes.Port(p.Dst, p.Hash), p)
	}
	delete(b.held, flow)
}

func (b *balancing) WakeBy(at units.Time) {
	b.timerAt = min(b.timerAt, device.MustLieAhead(b.now, at))
	b.s.wakeBy(b.timerAt)
}
