package switching

import (
	"slices"

	"github.com/fncc-sim/fncc/gokernels/internal/device"
	"github.com/fncc-sim/fncc/gokernels/tournament"
	"github.com/fncc-sim/fncc/gokernels/units"
)

// While no pause is near, a port's departures matter to no other port. The fast path then leaves them until that port's
// next arrival or the next tick, so they need no order among each other. It applies the rules of Receive, and has its results.

// portLocal is a part of a switch that may allow the fast path. One that does not say so forbids it.
type portLocal interface {
	// IsPortLocal promises that it handles a frame alike whether or not other ports have caught up on their departures.
	IsPortLocal() bool
}

func arePortLocal(parts ...any) bool {
	return !slices.ContainsFunc(parts, func(part any) bool {
		local, says := part.(portLocal)
		return !says || !local.IsPortLocal()
	})
}

// RunWindow takes all arrivals before end, does all that is due before end, and returns Wake.
func (s *Switch) RunWindow(arrivals []device.Arrival, end units.Time) units.Time {
	if len(arrivals) >= len(s.ports) {
		s.Expect(arrivals, 0)
		if isUnpaused := s.expectWaiting(); isUnpaused && s.hasFastPath && s.witness == nil {
			arrivals = s.runFast(arrivals, end)
		}
	}
	for i, a := range arrivals {
		if i%device.Stride == 0 && len(arrivals) > device.Stride {
			s.Expect(arrivals, i+device.Stride)
		}
		s.Receive(a.At(), a.Port(), a.Packet)
	}
	s.Advance(end - 1)
	return s.Wake()
}

// expectWaiting gives the cache its hints. On the same pass it finds whether no port is paused, pauses or is about to.
func (s *Switch) expectWaiting() (isUnpaused bool) {
	isUnpaused = !s.buffer.IsPausing()
	for i := range s.ports {
		p := &s.ports[i]
		if p.Waiting != 0 {
			s.ExpectWaiting(p.Foremost())
		}
		if p.PauseDue || p.Paused != 0 {
			isUnpaused = false
		}
	}
	return isUnpaused
}

// egressPorts holds those of a stride of arrivals. Its length is a power of two, so that a mask replaces a bounds check.
type egressPorts [16]uint16

// runFast returns the arrivals from the first on that needs the slow path.
func (s *Switch) runFast(arrivals []device.Arrival, end units.Time) []device.Arrival {
	var outs egressPorts
	s.Expect(arrivals, device.Stride)
	for len(arrivals) > 0 {
		s.settle(arrivals[0].At())
		until := min(end, s.slowAt)
		for taken := device.Stride; taken == device.Stride; arrivals = arrivals[taken:] {
			s.Expect(arrivals, 2*device.Stride)
			routed := s.routeAll(arrivals[:min(device.Stride, len(arrivals))], until, &outs)
			if taken = s.forwardAll(arrivals[:routed], outs[:routed]); taken > 0 {
				s.Last = arrivals[taken-1].At()
			}
		}
		if len(arrivals) > 0 && arrivals[0].At() < until {
			s.catchUpPorts(arrivals[0].At())
			break
		}
		s.catchUpPorts(until - 1)
	}
	return arrivals
}

// routeAll finds each arrival's egress port, and counts them. It stops at until, at a pause, and at a frame without a route.
// It is a loop of its own so that no look-up has to start again when the processor has mistaken a branch of forwardAll.
//
//go:noinline
func (s *Switch) routeAll(arrivals []device.Arrival, until units.Time, outs *egressPorts) int {
	limit := tournament.NewKey(until, 0)
	for i, a := range arrivals {
		packet := a.Packet
		if a.Key >= limit || packet.Kind == device.Pause {
			return i
		}
		out := s.routes.Port(packet.Dst, packet.Hash)
		if out < 0 {
			return i
		}
		outs[i&(len(outs)-1)] = uint16(out)
		packet.Ingress = uint16(a.Port())
	}
	return len(arrivals)
}

// forwardAll counts the arrivals that it takes. It stops at one that could pause a port or be dropped.
// It spells out Enqueue and transmit, since the compiler inlines hot calls only one level deep. That saves 8% of all instructions.
//
//go:noinline
func (s *Switch) forwardAll(arrivals []device.Arrival, outs []uint16) (taken int) {
	arrivals = arrivals[:len(outs)]
	for uint(taken) < uint(len(outs)) {
		a, p := arrivals[taken], &s.ports[outs[taken]]
		now, packet := a.At(), a.Packet
		switch {
		case p.BusyUntil > now:
			if !s.buffer.AdmitWithoutPause(s.buffer.Ingress(a.Port()), p, packet) {
				return taken
			}
			s.noteQueue(now, p)
			s.queues.MarkArrival(p, packet)
			p.Push(packet.Priority, packet)
			p.NotePeak()
			taken++
			continue
		case p.Waiting != 0: // a frame has left since the port was last looked at
			s.noteQueue(p.BusyUntil, p)
			now, packet = p.BusyUntil, p.Pop(p.Waiting)
			s.buffer.ReleasePlain(packet)
		case s.buffer.Dynamic && !s.buffer.IsFarFromPause(s.buffer.Ingress(a.Port()), packet):
			return taken
		default:
			taken++
		}
		if s.parts.mayStamp(packet) {
			s.stamp(now, p, packet)
		}
		s.Start(now, &p.Port, packet)
	}
	return taken
}

// catchUpPorts does the departures up to now, and puts the next ones in order again.
func (s *Switch) catchUpPorts(now units.Time) {
	departures := s.departures.Slots()[:len(s.ports)]
	for i := range departures {
		p := &s.ports[i]
		for p.BusyUntil <= now && p.Waiting != 0 {
			s.noteQueue(p.BusyUntil, p)
			packet := p.Pop(p.Waiting)
			s.buffer.ReleasePlain(packet)
			if s.parts.mayStamp(packet) {
				s.stamp(p.BusyUntil, p, packet)
			}
			s.Start(p.BusyUntil, &p.Port, packet)
		}
		s.Last = max(s.Last, p.LastStart)
		p.Scheduled = p.Waiting != 0
		departures[i] = tournament.None
		if p.Scheduled {
			departures[i] = tournament.NewKey(p.BusyUntil, i)
		}
	}
	s.due = min(s.slowAt, s.departures.Rebuild().Time())
}
