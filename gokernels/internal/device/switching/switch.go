// Package switching is the one way through a switch: route, admit, enqueue; dequeue, release, stamp, send.
// Package mmu has the buffer's rules, and package egress those of the queues. The other files each add one thing to that way.
package switching

import (
	"github.com/fncc-sim/fncc/gokernels/balance"
	"github.com/fncc-sim/fncc/gokernels/cc"
	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/internal/device/egress"
	"github.com/fncc-sim/fncc/gokernels/internal/device/mmu"
	"github.com/fncc-sim/fncc/gokernels/internal/route"
	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// Config describes a switch.
type Config struct {
	device.NodeConfig
	Buffer         mmu.Config
	Queues         egress.Config
	Routes         *route.Table
	Balancer       balance.Parts
	Watchdog       WatchdogConfig
	ClassTelemetry bool // a scheme sees of a port only what concerns the class of its flow
	Leaf           int  // its number among the switches that have hosts, or -1
}

// Switch is a store-and-forward switch with a shared buffer, PFC and ECN.
//
// A port that is free never has a sendable frame waiting, unless a queue discipline holds it.
// So a frame that finds its port free leaves at once, with no departure event.
type Switch struct {
	due         units.Time // of the next departure, timer or tick
	slowAt      units.Time // of the next timer or tick
	departures  tournament.Tree
	ports       []egress.Port
	hasFastPath bool
	parts       schemeParts
	buffer      mmu.Buffer
	routes      route.Table
	queues      egress.Queues
	observer    *observer   // nil without histograms and peaks by class
	witness     *witness    // nil while no pause is near
	watchdog    *watchdog   // may be nil
	views       *classViews // nil without ClassTelemetry
	balancing   *balancing  // nil unless the balancer has a part here
	device.Node

	leaf        int
	timerAt     units.Time // pause expiry, pause refresh, link event, poll, or the discipline's or balancer's timer
	notifier    *notifier  // nil unless the scheme's ticks send notifications
	inspectors  []*schemePart
	idleWitness *witness // for the next pause
	inspected   cc.Arrival
}

// New returns an idle switch. With telemetry, every port's rate must be in the format.
func New(shared *device.Shared, c Config) (*Switch, error) {
	s := &Switch{leaf: c.Leaf, ports: make([]egress.Port, len(c.Ports)), departures: tournament.New(len(c.Ports)), routes: *c.Routes, buffer: mmu.New(c.Buffer)}
	s.Node = device.NewNode(shared, c.NodeConfig, func(i int) *device.Port { return &s.ports[i].Port })
	s.queues = egress.New(&s.Node, s.ports, c.Queues, egress.Owner{Ask: s.schedule})
	s.balancing = newBalancing(s, c.Balancer)
	s.watchdog = newWatchdog(c.Watchdog, len(c.Ports))
	if err := s.startSchemes(c.ClassTelemetry); err != nil {
		return nil, err
	}
	s.hasFastPath = arePortLocal(&s.Node, &s.buffer, &s.queues, s.balancing, &s.parts, s.watchdog)
	s.resetTimer()
	return s, nil
}

// Receive takes a frame whose last bit has arrived. Times must not fall.
func (s *Switch) Receive(now units.Time, ingress int, packet *device.Packet) {
	s.settle(now)
	s.Last = now
	switch {
	case s.Impaired && s.Lost(now, &s.ports[ingress].Port, packet):
	case packet.Kind == device.Pause || packet.Kind == device.Local:
		s.hearNeighbour(now, &s.ports[ingress], packet)
	case s.watchdog.discards(&s.ports[ingress], packet):
		s.Drop(now, ingress, packet, device.Watchdog)
	default:
		packet.Ingress = uint16(ingress)
		if out := s.route(now, packet); out != taken {
			s.forward(now, out, packet)
			if s.queues.Discipline != nil && out >= 0 { // there every frame passes a queue, but one that leaves at once is no part of the peak
				s.settle(now)
				s.ports[out].NotePeak()
			}
		}
	}
	s.settle(now)
}

func (s *Switch) hearNeighbour(now units.Time, p *egress.Port, packet *device.Packet) {
	if packet.Kind == device.Local {
		s.queues.Discipline.Hear(now, p, packet)
		s.wakeForDiscipline()
		return
	}
	if s.watchdog != nil {
		s.watchPauseFrame(now, p, packet)
	}
	before := p.Paused
	s.HearPause(now, &p.Port, packet)
	s.notePauses(now, p, before)
	s.schedule(now, p)
	s.resetTimer()
}

// route returns a frame's egress port, -1 if it has none, or taken.
func (s *Switch) route(now units.Time, packet *device.Packet) int {
	out := s.routes.Port(packet.Dst, packet.Hash)
	if s.balancing != nil && out >= 0 && (packet.Kind == device.Data || packet.Kind == device.Signal) && s.Shared.Schemes[packet.Scheme].Balanced {
		return s.balancing.route(now, packet, out)
	}
	return out
}

// forward sends, queues, trims or drops a frame. Call settle afterwards, unless catchUp is running.
func (s *Switch) forward(now units.Time, out int, packet *device.Packet) {
	ingress := int(packet.Ingress)
	if out < 0 {
		s.Drop(now, ingress, packet, device.NoRoute)
		return
	}
	p := &s.ports[out]
	if s.watchdog.discards(p, packet) {
		s.DropAtQueue(now, out, packet, device.Watchdog)
		return
	} else if s.parts.inspects {
		s.inspect(now, p, packet)
	}
	if s.queues.MayBypass(now, p, packet) {
		s.transmit(now, p, packet)
		if s.buffer.ThresholdsMove() && s.admit(now, p, packet) {
			s.release(now, p, packet)
		}
		return
	}
	s.noteQueue(now, p)
	switch {
	case s.queues.HasRoom(now, p, packet.Priority, int32(packet.Size)) && s.admit(now, p, packet):
		if s.queues.Enqueue(now, p, packet) {
			s.joined(now, p, packet)
		} else {
			s.release(now, p, packet)
			s.queues.Discipline.Refuse(now, p, packet)
		}
		s.schedule(now, p)
		s.wakeForDiscipline()
	case s.queues.MayTrim(packet):
		s.trim(now, p, packet)
	default:
		s.DropAtQueue(now, out, packet, device.BufferFull)
	}
}

func (s *Switch) admit(now units.Time, p *egress.Port, packet *device.Packet) bool {
	admitted, pauses := s.buffer.Admit(now, p, packet)
	if pauses {
		s.schedulePause(now, &s.ports[packet.Ingress])
	}
	return admitted
}

func (s *Switch) trim(now units.Time, p *egress.Port, packet *device.Packet) {
	header, grown := s.queues.ChooseVictim(now, p, packet, s.buffer.Spare())
	if header != packet {
		s.buffer.Swap(p, packet, grown)
		s.swapped(now, p, header, packet)
	}
	s.queues.Trim(p, header)
	if header.Dst.Edge() == s.leaf {
		header.Flags |= device.LastHop
	}
	s.forward(now, p.Index, header)
}

// depart sends a pause, or else the frame that the queues give.
func (s *Switch) depart(now units.Time, p *egress.Port) {
	askAt := now
	if !p.PauseDue || !s.sendPause(now, p) {
		s.noteQueue(now, p)
		var packet *device.Packet
		switch packet, askAt = s.queues.Dequeue(now, p); {
		case packet == nil:
		case packet.Kind == device.Local:
			s.Start(now, &p.Port, packet)
		default:
			s.left(now, p, packet)
			s.release(now, p, packet)
			s.transmit(now, p, packet)
		}
	}
	// A port that waits for askAt is not Scheduled, so that an arrival asks it sooner.
	p.Scheduled = askAt == now && (p.HasWork() || p.PauseDue)
	if p.Scheduled {
		askAt = p.BusyUntil
	} else if askAt == now {
		askAt = units.Never
	}
	s.departures.Set(p.Index, tournament.NewKey(askAt, p.Index))
	s.wakeForDiscipline()
}

func (s *Switch) release(now units.Time, p *egress.Port, packet *device.Packet) {
	if s.buffer.Release(now, p, packet) {
		s.schedulePause(now, &s.ports[packet.Ingress])
	}
}

func (s *Switch) transmit(now units.Time, p *egress.Port, packet *device.Packet) {
	s.queues.MarkDeparture(p, packet)
	if s.parts.mayStamp(packet) {
		s.stamp(now, p, packet)
	}
	s.Start(now, &p.Port, packet)
	if s.views != nil {
		s.views.started(p, packet.Priority)
	}
	if s.watchdog != nil {
		s.watchdog.queues[p.Index][packet.Priority&7].sent = true
	}
}

// sendPause goes ahead of any queued frame. It reports false if there is nothing to tell.
func (s *Switch) sendPause(now units.Time, p *egress.Port) bool {
	p.PauseDue = false
	in := s.buffer.Ingress(p.Index)
	packet := in.PauseFrame(now, &s.Node, &p.Port, in.Wanted(), s.buffer.Timing)
	if packet != nil {
		for class := range device.Classes(in.Wanted()) {
			s.callWitness().explain(now, p.Index, class)
		}
		s.Start(now, &p.Port, packet)
		s.resetTimer()
	}
	return packet != nil
}
